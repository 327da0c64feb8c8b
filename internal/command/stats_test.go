package command

import (
	"testing"
	"time"

	"quern/internal/config"
	"quern/internal/keyspace"
	"quern/shard"
)

// loopCall returns a call of the handler on the executor of an event loop.
func loopCall(handler func(*Call) error) *Call {
	cfg := config.Default()
	cfg.Loops = 1
	ks := keyspace.New(keyspace.Options{Shards: 1, Databases: 1, Loops: 1, Clock: shard.SystemClock{}})
	e := NewEngine(ks, config.NewLive(cfg), Host{})
	c := &e.executors[1].call
	c.cmd, c.session = &command{name: "test", run: handler}, &Session{engine: e}
	return c
}

func TestACommandThatWasSlowIsTimedAgain(t *testing.T) {
	const calls = 3
	c := loopCall(func(c *Call) error {
		c.engine.created = c.engine.created.Add(-time.Minute) // commands are timed from this
		return nil
	})
	for range calls {
		if err := c.exec.execute(c); err != nil {
			t.Fatal(err)
		}
	}
	c.exec.meter.publish()
	if s, logged := c.engine.statsOf(c.cmd), len(c.engine.slowlog.entries); s.calls != calls || s.nanos < calls*int64(time.Minute) || logged != calls {
		t.Errorf("%+v, and %d in the slow log", s, logged)
	}
}

// BenchmarkAccounting shows what statistics add to a command, in batches of 16.
func BenchmarkAccounting(b *testing.B) {
	for name, exact := range map[string]bool{"sampled": false, "every call timed": true} {
		b.Run(name, func(b *testing.B) {
			c := loopCall(func(*Call) error { return nil })
			c.exec.meter.exact = exact
			for i := 0; b.Loop(); i++ {
				if err := c.exec.execute(c); err != nil {
					b.Fatal(err)
				}
				if c.Ran(); i%16 == 0 {
					c.sign(false)
					c.exec.meter.publish()
				}
			}
		})
	}
}
