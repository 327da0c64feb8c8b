package migrate

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"
)

// A server is the connection to one end of an import.
type server struct {
	*redis.Conn
	client *redis.Client
	role   string // "source" or "destination"
	addr   string
	db     int
	info   map[string]string
	// hasExpireTime is false before Redis 7, which can only say how long a key has left.
	hasExpireTime bool
}

func connect(ctx context.Context, role string, e Endpoint) (*server, error) {
	client := redis.NewClient(e.options)
	s := &server{Conn: client.Conn(), client: client, role: role, addr: e.options.Addr, db: e.options.DB, info: map[string]string{}}
	text, err := s.Info(ctx).Result()
	for line := range strings.Lines(text) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			s.info[name] = value
		}
	}
	switch {
	case err != nil:
	case s.info["loading"] == "1":
		err = errors.New("it is still loading its data")
	case s.info["cluster_enabled"] == "1" || s.info["redis_mode"] == "sentinel":
		err = errors.New("cluster nodes and sentinels are unsupported; name a single server")
	default:
		s.hasExpireTime = s.PExpireTime(ctx, ledgerKey).Err() == nil
		return s, nil
	}
	s.close()
	return nil, s.blame(err)
}

func (s *server) close() {
	_ = s.Close()
	_ = s.client.Close()
}

// blame says which end an error came from.
func (s *server) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %s: %w", s.role, s.addr, err)
}

// place names the selected database in the other end's ledger.
func (s *server) place() string { return s.addr + "/" + strconv.Itoa(s.db) }

func (s *server) use(ctx context.Context, db int) error {
	if db == s.db {
		return nil
	}
	if err := s.Select(ctx, db).Err(); err != nil {
		return s.blame(err)
	}
	s.db = db
	return nil
}

// databases returns the numbers of those that held keys on connecting.
func (s *server) databases() []int {
	var dbs []int
	for name := range s.info {
		if digits, ok := strings.CutPrefix(name, "db"); ok {
			if db, err := strconv.Atoi(digits); err == nil {
				dbs = append(dbs, db)
			}
		}
	}
	return dbs
}

// refused reports whether err is a server's reply, as opposed to a broken connection.
func refused(err error) bool {
	var reply redis.Error
	return errors.As(err, &reply)
}

// exchange runs a pipeline and leaves each refusal for the caller to find in its command.
func (s *server) exchange(ctx context.Context, p redis.Pipeliner) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	cmds, _ := p.Exec(ctx)
	for _, cmd := range cmds {
		if err := cmd.Err(); err != nil && !refused(err) {
			return s.blame(err)
		}
	}
	return nil
}
