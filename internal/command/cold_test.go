package command

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"quern/internal/client"
)

// slowDisk holds up every read until it is opened.
type slowDisk struct {
	reading chan struct{} // closed by the first read
	open    func()
}

// coldList makes a list of two jobs, which start with "first" and "second", and evicts it.
func (r *rig) coldList(name string) slowDisk {
	opened := make(chan struct{})
	d := slowDisk{make(chan struct{}), sync.OnceFunc(func() { close(opened) })}
	r.t.Cleanup(d.open)
	parts, begin := map[uint64][]byte{}, sync.OnceFunc(func() { close(d.reading) })
	r.readPart = func(_, part uint64, buf []byte) ([]byte, error) {
		begin()
		<-opened
		return append(buf, parts[part]...), nil
	}
	filling := strings.Repeat("x", 50_000)
	r.expect(r.send("RPUSH "+name+" first"+filling+" second"+filling), "2")

	snap := r.keyspace.Freeze(func() {})
	for _, p := range snap.Rows[0].Put {
		parts[p.ID] = bytes.Clone(p.Data)
	}
	r.keyspace.Stored(snap)
	ctx, stop := context.WithCancel(context.Background())
	var spiller sync.WaitGroup
	r.keyspace.SetMaxMemory(16 << 10)
	spiller.Go(func() { r.keyspace.Spill(ctx, func(done func(error)) { done(nil) }) })
	err := client.Eventually(func() error {
		if n := r.keyspace.ChunkMemory(); n > 0 {
			return fmt.Errorf("%d bytes are still in memory", n)
		}
		return nil
	})
	stop()
	spiller.Wait()
	if r.keyspace.SetMaxMemory(0); err != nil {
		r.t.Fatal(err)
	}
	return d
}

func TestALoopGoesOnWhileAColdListIsReadForAWaiter(t *testing.T) {
	r := newRig(t)
	disk := r.coldList("backlog")
	unblocked, served := r.block("BLPOP q 0"), r.block("BLPOP q 0")
	renamer := r.send("RENAME backlog q", "LPOP q")
	<-disk.reading

	r.expect(r.send("CLIENT UNBLOCK 2 ERROR"), "1") // the waiter for which the read is made
	r.expect(unblocked, "UNBLOCKED")
	disk.open()
	r.expect(served, "first")
	r.expect(renamer, "OK", "second")
}
