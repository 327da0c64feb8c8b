package server

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"

	"quern/internal/config"
)

// A logOutput is where messages go: logfile, or else the fallback. The file
// can be opened again after it has been rotated.
type logOutput struct {
	path     string
	fallback io.Writer

	mu   sync.Mutex
	file *os.File
}

func (o *logOutput) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.file == nil {
		return o.fallback.Write(p)
	}
	return o.file.Write(p)
}

func (o *logOutput) open() error {
	if o.path == "" {
		return nil
	}
	f, err := os.OpenFile(o.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return fmt.Errorf("cannot open logfile: %w", err)
	}
	o.replace(f)
	return nil
}

func (o *logOutput) close() { o.replace(nil) }

func (o *logOutput) replace(f *os.File) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.file != nil {
		_ = o.file.Close()
	}
	o.file = f
}

// newLogger returns a logger that follows loglevel as it changes.
func newLogger(live *config.Live, out io.Writer) *slog.Logger {
	level := new(slog.LevelVar)
	live.OnChange(func(c *config.Config) { level.Set(c.LogLevel) })
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: withUnit}
	if live.Load().LogFormat == config.LogJSON {
		return slog.New(slog.NewJSONHandler(out, options))
	}
	return slog.New(slog.NewTextHandler(out, options))
}

// withUnit writes a duration as text, such as "1.5s". JSON would give bare nanoseconds.
func withUnit(_ []string, a slog.Attr) slog.Attr {
	if a.Value.Kind() == slog.KindDuration {
		return slog.String(a.Key, a.Value.Duration().String())
	}
	return a
}
