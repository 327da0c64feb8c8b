package command

import (
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestATransactionsReplyStopsGrowingAtTheOutputLimit(t *testing.T) {
	const value, reads = 1 << 20, 200
	r := newRig(t)
	setup := r.send("SETRANGE big 1048575 x")
	if err := setup.Send("CONFIG", "SET", "client-output-buffer-limit", "normal 4mb 0 0"); err != nil {
		t.Fatal(err)
	}
	r.expect(setup, "1048576", "OK")

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	conn := r.send(slices.Concat([]string{"MULTI"}, slices.Repeat([]string{"GET big"}, reads), []string{"SET done yes", "EXEC", "SET done twice"})...)
	for reply, err := conn.Receive(); err == nil; reply, err = conn.Receive() {
		if reply.Text != "OK" && reply.Text != "QUEUED" {
			t.Fatalf("got %.80v; want the connection closed, and EXEC unanswered", reply)
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > value*reads/2 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
	r.expect(r.send("GET done"), "yes")
}

func TestSortRefusesToMultiplyItsElementsWithoutLimit(t *testing.T) {
	r := newRig(t)
	r.expect(r.send("RPUSH l"+strings.Repeat(" 1", 5000), "SORT l"+strings.Repeat(" GET #", 5000)+" STORE l", "LLEN l"), "5000", "would exceed", "5000")
}
