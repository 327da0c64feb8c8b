package e2e

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
	"quern/internal/daemon"
)

func TestShutdownDiscardsOnlyTheRunawayScriptsWrites(t *testing.T) {
	const runaway = `redis.call("rpush", "q", "script") redis.call("publish", "c", "undone") while true do end`
	for name, commands := range map[string][][]string{
		"alone":            {{"EVAL", runaway, "0"}},
		"in a transaction": {{"MULTI"}, {"RPUSH", "q", "transaction"}, {"EVAL", runaway, "0"}, {"EXEC"}},
	} {
		t.Run(name, func(t *testing.T) {
			server := daemon.Quern(t, "--busy-reply-threshold", "10")
			runner, other, listener := server.Open(), server.Open(), server.Open()
			listener.Call("SUBSCRIBE", "c")
			other.Want(":1", "RPUSH", "q", "acknowledged")
			before := []string{"EVAL", `redis.call("rpush", "q", "pipelined")`, "0"}
			if _, err := runner.Write(client.Encode(append([][]string{before}, commands...)...)); err != nil {
				t.Fatal(err)
			}
			if err := client.Eventually(func() error { return refused(other, "BUSY", "PING") }); err != nil {
				t.Fatal(err)
			}
			err := errors.Join(refused(other, "UNKILLABLE", "SCRIPT", "KILL"), refused(other, "BUSY", "SHUTDOWN"))
			if err := errors.Join(err, other.Send("SHUTDOWN", "NOSAVE"), server.Wait()); err != nil {
				t.Fatal(err)
			}
			if message, err := listener.Receive(); err == nil {
				t.Errorf("a subscriber heard of the discarded write: %s", message)
			}
			server.Start()
			server.Open().Want(`["acknowledged", "pipelined"]`, "LRANGE", "q", "0", "-1")
		})
	}
}

// refused returns nil if the command gets an error with this code.
func refused(s *client.Session, code string, args ...string) error {
	reply, err := s.Do(args...)
	if err == nil && !strings.HasPrefix(reply.String(), "-"+code) {
		err = fmt.Errorf("%q gave %s, want %s", args, reply, code)
	}
	return err
}

func TestAWriteThatASubscriberHeardOfSurvivesAKill(t *testing.T) {
	// The work after the message would let it overtake the write, if it could.
	const script = `redis.call("publish", "c", redis.call("incr", "n")) for i = 1, 500000 do end`
	server := daemon.Quern(t)
	listener := server.Open()
	listener.Call("SUBSCRIBE", "c")
	if err := server.Open().Send("EVAL", script, "0"); err != nil {
		t.Fatal(err)
	}
	if _, err := listener.Receive(); err != nil {
		t.Fatal(err)
	}
	server.Restart()
	server.Open().Want(`"1"`, "GET", "n")
}

func TestNoMessageFollowsTheLastUnsubscribe(t *testing.T) {
	server := daemon.Quern(t, "--appendonly", "no", "--loops", "2")
	listener := server.Open()
	// The race needs two loops, and the second gets no connection until the first has its share.
	for range config.Together {
		server.Open().Call("PING")
	}
	publisher := server.Open()
	burst := slices.Repeat([][]string{{"PUBLISH", "c", "x"}}, 100)
	stop, stopped := make(chan struct{}), make(chan error)
	go func() {
		for {
			select {
			case <-stop:
				stopped <- nil
				return
			default:
			}
			if _, err := publisher.Pipeline(burst...); err != nil {
				stopped <- err
				return
			}
		}
	}()
	for range daemon.Scale(50, 20000) {
		listener.Want(`["subscribe", "c", :1]`, "SUBSCRIBE", "c")
		reply, err := listener.Do("UNSUBSCRIBE")
		for err == nil && reply.Strings()[0] == "message" {
			reply, err = listener.Receive()
		}
		if err != nil {
			t.Fatal(err)
		}
		listener.Want("+PONG", "PING")
	}
	close(stop)
	if err := <-stopped; err != nil {
		t.Fatal(err)
	}
}
