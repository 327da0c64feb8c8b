package server

import (
	"os"
	"path/filepath"

	"quern/internal/config"
	"quern/internal/durable"
	"quern/internal/keyspace"
	"quern/internal/wal"
)

// openData opens the directory. Its callbacks come only once recovery has begun,
// by when the loops and the engine exist.
func (s *Server) openData(cfg *config.Config, block func() func()) (*durable.DB, error) {
	return durable.Open(durable.Options{
		Settings: durableSettings(cfg),
		Dir:      cfg.Dir,
		Lanes:    keyspace.Lanes(cfg.Loops, cfg.Shards),
		Logger:   s.log,
		Block:    block,
		Release:  s.release,
		Refuse:   func(writes, growth error) { s.engine.Refuse(writes, growth) },
		Fatal: func(err error) {
			s.log.Error("stopping at once: after a failed sync, the log cannot be trusted", "error", err)
			os.Exit(1)
		},
	})
}

func durableSettings(cfg *config.Config) durable.Settings {
	fsync, _ := wal.ParseFsync(string(cfg.AppendFsync)) // the option takes only these words
	return durable.Settings{Fsync: fsync, CheckpointSize: cfg.CheckpointSize, CheckpointAge: cfg.CheckpointAge, MaxDisk: cfg.MaxDisk}
}

func (s *Server) recover() error {
	if s.db == nil {
		if dir := s.config.Load().Dir; durable.Exists(dir) {
			s.log.Warn("appendonly is no, so the data in dir is not loaded; it is left as it is, and a start with the log on will serve it again", "dir", dir)
		}
		return nil
	}
	for _, name := range []string{"dump.rdb", "appendonly.aof", "appendonlydir"} {
		path := filepath.Join(s.config.Load().Dir, name)
		if _, err := os.Stat(path); err == nil {
			s.log.Warn("Redis's data is not loaded, and is left as it is; copy it from a running Redis with quern import", "file", path)
		}
	}
	if err := s.db.Recover(s.stopping, durable.Keyspace(s.keyspace)); err != nil {
		return err
	}
	s.config.OnChange(func(cfg *config.Config) { s.db.Configure(durableSettings(cfg)) })
	return nil
}
