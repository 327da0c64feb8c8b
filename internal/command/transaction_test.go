package command

import (
	"errors"
	"testing"

	"quern/internal/client"
)

func TestLookingAheadForColdChunksCountsNoJob(t *testing.T) {
	r := newRig(t)
	r.keyspace.SetMaxMemory(1 << 20)
	go r.keyspace.Spill(t.Context(), func(done func(error)) { done(errors.New("no store")) })
	r.expect(r.send("QPOLICY SET q MAXLEN 10", "RPUSH q a b c"), "OK", "3")
	filler := r.send()
	if _, err := filler.Do("RPUSH", "filler", string(make([]byte, 400<<10))); err != nil {
		t.Fatal(err)
	}
	if err := client.Eventually(func() error {
		if !r.keyspace.Spilled() {
			return errors.New("nothing has spilled")
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	conn := r.send("MULTI", "SELECT 0", "RPUSH q d", "LPOP q", "LMOVE q p LEFT LEFT", "EXEC", "QINFO q")
	r.expect(conn, "OK", "QUEUED", "QUEUED", "QUEUED", "QUEUED", "b", `"pushed", :4, "taken", :2,`)
}
