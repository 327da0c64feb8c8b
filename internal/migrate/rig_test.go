package migrate

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/client"
	"quern/internal/daemon"
)

type program func(tb testing.TB, flags ...string) *daemon.Server

// A direction is the programs at the two ends. The interop build adds those with Redis.
type direction struct {
	name     string
	from, to program
}

var directions = []direction{{"QuernToQuern", daemon.Quern, daemon.Quern}}

// A rig is two servers, a session on each, and the options of the next import between them.
type rig struct {
	Options
	t        *testing.T
	from, to *daemon.Server
	src, dst *client.Session
	notes    []string
}

func eachDirection(t *testing.T, test func(*rig)) {
	for _, d := range directions {
		t.Run(d.name, func(t *testing.T) { test(newRig(t, d.from(t), d.to(t))) })
	}
}

func newRig(t *testing.T, from, to *daemon.Server) *rig {
	r := &rig{t: t, from: from, to: to, src: from.Open(), dst: to.Open()}
	r.From, r.To = endpoint(t, "redis://"+from.Addr), endpoint(t, "redis://"+to.Addr)
	r.OnNote = func(n Note) { r.notes = append(r.notes, n.String()) }
	r.OnProgress = func(Progress) {}
	return r
}

func endpoint(t *testing.T, url string) Endpoint {
	t.Helper()
	e, err := ParseEndpoint(url, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func (r *rig) try(ctx context.Context) (Summary, error) {
	r.notes = nil
	return Run(ctx, r.Options)
}

// run imports, and checks that the notes are these and that no staging key is left.
func (r *rig) run(notes ...string) Summary {
	r.t.Helper()
	s, err := r.try(r.t.Context())
	if err != nil {
		r.t.Fatal(err)
	}
	slices.Sort(r.notes)
	if diff := cmp.Diff(notes, r.notes); diff != "" {
		r.t.Errorf("notes (-want +got):\n%s", diff)
	}
	r.dst.Want("[]", "KEYS", stagingPrefix+"*")
	return s
}

// during calls f once, at the first report of a pass that has got somewhere.
func (r *rig) during(pass string, f func()) {
	r.OnProgress = func(p Progress) {
		if f != nil && p.Pass == pass && p.Done > 0 {
			f()
			f = nil
		}
	}
}

func (r *rig) wantEqual() {
	r.t.Helper()
	if diff := cmp.Diff(data(r.src), data(r.dst)); diff != "" {
		r.t.Errorf("(-source +destination):\n%.2000s", diff)
	}
}

func data(s *client.Session) map[string]client.Entry {
	dump := s.Dump()
	for db := range 16 {
		delete(dump, fmt.Sprint(db, "/", ledgerKey))
	}
	return dump
}

// fill adds n elements to key with one command; each takes the formats, given its number.
func fill(s *client.Session, command, key string, n int, formats ...string) {
	args := []string{command, key}
	for i := range n {
		for _, format := range formats {
			args = append(args, fmt.Sprintf(format, i))
		}
	}
	s.Call(args...)
}
