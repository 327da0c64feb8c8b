package soak

import (
	"net/http"
	"os"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
	"quern/internal/inprocess"
)

// leastJudged is the shortest run whose warm-up fills the server's caches, and whose windows hold whole cycles.
const leastJudged = 5 * time.Minute

func length(t *testing.T) time.Duration {
	text := os.Getenv("QUERN_SOAK_TIME")
	if text == "" {
		return time.Duration(daemon.Scale(2, 30*60)) * time.Second
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < time.Second {
		t.Fatalf("QUERN_SOAK_TIME is %q: want a second or more, such as 90s or 2h", text)
	}
	return d
}

func TestAServerInConstantUseLosesNothingAndDoesNotGrow(t *testing.T) {
	length := length(t)
	if deadline, ok := t.Deadline(); ok && time.Until(deadline) < length+backlogCycle+2*client.Patience {
		t.Fatalf("a run of %v does not fit in go test's -timeout", length)
	}
	site := newSite(t)
	server := daemon.Quern(t, site.flags()...)
	site.addr, site.dir = server.Addr, server.Dir
	// Its password keeps the server from telling daemon that it is still loading.
	check(t, client.Eventually(func() error { _, err := site.request(http.MethodGet, "/readyz"); return err }))
	fresh, err := site.sample()
	check(t, err)

	w := newWorkload(site, length)
	check(t, w.run())
	t.Logf("%d jobs accounted for, over %d connections, with %v", w.ledger.last, w.connections.Load(), w.tally.counts)

	check(t, client.Eventually(func() error { return site.leftovers(fresh) }))
	if length > totalsKept {
		check(t, site.forgot(firstBriefQueue))
	}
	if length >= leastJudged {
		judge(t, w.samples)
	}
	server.Stop()
}

// Timers and watches cannot be seen from outside the process, and the race detector does not see the binary.
func TestTheWorkloadLeavesNoWaiterTimerWatchOrLock(t *testing.T) {
	site := newSite(t)
	server := inprocess.Start(t, site.flags()...)
	site.addr, site.dir = server.Addr, server.Dir
	length := time.Duration(daemon.Scale(1, 30)) * time.Second
	check(t, newWorkload(site, length).run())
	check(t, server.AwaitIdle())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
