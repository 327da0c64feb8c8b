package command

import (
	"errors"
	"slices"
	"testing"

	"quern/internal/client"
	"quern/shard"
)

func TestOnlyTheCommandsForABusyShardLeaveTheLoop(t *testing.T) {
	r := newRig(t)
	var set shard.Set
	set.Add(r.group.Route([]byte("q")))
	busy := r.group.NewHolder()
	busy.Await(set)
	conn := r.send("LPUSH q a", "LPUSH q b", "LPUSH "+r.farKey()+" c")
	err := client.Eventually(func() error {
		if !slices.ContainsFunc(r.clients(), func(s *Session) bool { return s.card.has(stateAway) }) {
			return errors.New("the pipeline has not been posted")
		}
		return nil
	})
	r.expect(r.send("LLEN "+r.farKey()), "0") // the loop is free, and the pipeline keeps its order
	if busy.Release(); err != nil {
		t.Fatal(err)
	}
	r.expect(conn, "1", "2", "1")

	own := r.keyspace.OwnTx()
	own.Holder().Await(r.group.All())
	defer own.Holder().Release()
	near, far := own.Stats(own.Route([]byte("q"))), own.Stats(own.Route([]byte(r.farKey())))
	if near.Mailed != 1 || far.Mailed != 0 {
		t.Errorf("%d batches were posted for the busy shard and %d for the idle one, want 1 and 0", near.Mailed, far.Mailed)
	}
}

func TestInfoDoesNotSpareAnEarlierCommandItsWaitForTheLog(t *testing.T) {
	for _, last := range []string{"EXEC", "RPUSH q job"} {
		r := newRig(t)
		s := &Session{engine: r.Engine}
		x := r.executors[len(r.executors)-1] // one that waits for shards, as a job's does
		if last == "EXEC" {
			x.run(s, pipeline(1, "MULTI", "RPUSH q job"), nil)
		}
		s.owed = r.group.All() // as when the command has asked for every shard
		b := x.run(s, pipeline(1, last, "INFO keyspace"), nil)
		if frame := r.journal.frames.Load(); frame == 0 || b.after < frame {
			t.Errorf("%s is in frame %d, and its reply waits for frame %d", last, frame, b.after)
		}
	}
}
