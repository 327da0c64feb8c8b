package admin

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
)

type shownQueue struct {
	DB    int
	Key   struct{ Name, ID string }
	Ready int
	Dead  int
}

type shownOverview struct {
	Queues []shownQueue
	Shards []map[string]float64
	Total  int
}

type shownJobs struct {
	Jobs []struct {
		body
		Deliveries, DueIn int
		Processing        struct{ Name string }
	}
	More bool
}

func (p shownJobs) texts() (texts []string) {
	for _, j := range p.Jobs {
		texts = append(texts, j.Text)
	}
	return texts
}

func TestAQueueWhoseJobsHaveAllDiedComesFirstAmongMany(t *testing.T) {
	s := start(t, "--shards", "3")
	s.kill("zombie", "job")
	var pushes [][]string
	for i := range maxShown + 10 {
		pushes = append(pushes, []string{"LPUSH", fmt.Sprint("q", i), "a", "b"})
	}
	s.Batch(pushes...)
	o := get[shownOverview](s, "/api/overview")
	if first := o.Queues[0]; first.Key.Name != "zombie" || first.Dead != 1 || len(o.Queues) != maxShown || o.Total != maxShown+11 || len(o.Shards) != 3 {
		t.Errorf("first %+v; %d of %d queues; %d shards", first, len(o.Queues), o.Total, len(o.Shards))
	}
}

func TestSearchTakesItsTextLiterallyInEitherCase(t *testing.T) {
	s := start(t)
	s.Batch([]string{"LPUSH", "mail[*]é", "job"}, []string{"LPUSH", "mail*", "job"}, []string{"LPUSH", "mailer", "job"})
	if o := get[shownOverview](s, "/api/overview?search=AIL%5B*%5D%C3%A9"); len(o.Queues) != 1 || o.Queues[0].Key.Name != "mail[*]é" {
		t.Errorf("found %+v", o.Queues)
	}
}

func TestAQueueWithAnyBytesInItsNameCanBeOpened(t *testing.T) {
	s := start(t)
	s.Batch([]string{"SELECT", "7"}, []string{"LPUSH", "\xff\x00 &+#%;\r\n", "job"})
	q := get[shownOverview](s, "/api/overview").Queues[0]
	if got := get[shownQueue](s, fmt.Sprintf("/api/queue?db=%d&key=%s", q.DB, q.Key.ID)); got != q || got.Ready != 1 {
		t.Errorf("got %+v, want %+v", got, q)
	}
}

func TestJobsArePagedFromEitherEndAndLongOnesCut(t *testing.T) {
	s := start(t)
	for i := range pageJobs + 2 {
		s.Call("LPUSH", "q", fmt.Sprint(i))
	}
	if p := get[shownJobs](s, "/api/jobs?key=q&state=ready&offset=0"); len(p.Jobs) != pageJobs || p.Jobs[0].Text != "0" || !p.More {
		t.Errorf("first page: %v, more %v", p.texts(), p.More)
	}
	for query, want := range map[string][]string{"offset=20": {"20", "21"}, "offset=20&end=left": {"1", "0"}, "offset=22": nil, "offset=99": nil} {
		if p := get[shownJobs](s, "/api/jobs?key=q&state=ready&"+query); !slices.Equal(p.texts(), want) || p.More {
			t.Errorf("%s: %v, more %v; want %v", query, p.texts(), p.More, want)
		}
	}
	s.Call("LPUSH", "long", strings.Repeat("x", 1<<20), "next")
	p := get[shownJobs](s, "/api/jobs?key=long&state=ready&offset=0")
	if j := p.Jobs[0]; len(j.Text) != keptBytes || j.Size != 1<<20 || !j.Cut || p.Jobs[1].Text != "next" {
		t.Errorf("%d of %d bytes, cut %v", len(j.Text), j.Size, j.Cut)
	}
}

func TestJobsInFlightAndDelayedShowTheirTerms(t *testing.T) {
	s := start(t)
	s.Batch([]string{"LPUSH", "q", "now"}, []string{"QTAKE", "1", "q", "working", "RIGHT", "LEASE", "600"}, []string{"QPUSH", "q", "LEFT", "later", "DELAY", "600"})
	held := get[shownJobs](s, "/api/jobs?key=q&state=inflight&offset=0").Jobs[0]
	if held.Text != "now" || held.Processing.Name != "working" || held.Deliveries != 1 || held.DueIn < 500_000 || held.DueIn > 601_000 {
		t.Errorf("in flight: %+v", held)
	}
	if due := get[shownJobs](s, "/api/jobs?key=q&state=delayed&offset=0").Jobs[0]; due.Text != "later" || due.DueIn < 500_000 || due.DueIn > 601_000 {
		t.Errorf("delayed: %+v", due)
	}
}

func TestOnlyTheDeadLettersThatWereShownAreDeleted(t *testing.T) {
	s := start(t)
	s.kill("q", "twin", "other", "twin", "last")
	shown := get[shownJobs](s, "/api/jobs?key=q&state=dead&offset=0")
	s.kill("q", "new")
	deleteThird := "DELETE /api/dead/job?key=q&offset=2&digest=" + shown.Jobs[2].Digest
	s.want(http.StatusOK, deleteThird)
	s.want(http.StatusConflict, deleteThird)
	if got := get[shownJobs](s, "/api/jobs?key=q&state=dead&offset=0").texts(); !slices.Equal(got, []string{"twin", "other", "last", "new"}) {
		t.Errorf("dead letters: %v", got)
	}
	s.want(http.StatusOK, "DELETE /api/dead?key=q&count=3")
	s.Want(`["new"]`, "LRANGE", "q:dead", "0", "-1")
}

func TestBadParametersAreNamed(t *testing.T) {
	s := start(t)
	s.Call("SET", "text", "v")
	for request, want := range map[string]string{
		"GET /api/queue":                              "key",
		"GET /api/queue?key=%zz":                      "escape",
		"GET /api/queue?key=q&db=99":                  "DB index",
		"GET /api/jobs?key=text&state=ready&offset=0": "WRONGTYPE",
		"GET /api/jobs?key=q&state=ready&offset=-1":   "offset",
		"GET /api/jobs?key=q&state=gone&offset=0":     "state",
		"DELETE /api/dead?key=q":                      "count",
		"PUT /api/policy?pattern=q&lease=soon":        "LEASE",
	} {
		if got := s.want(http.StatusBadRequest, request); !strings.Contains(got, want) {
			t.Errorf("%s: %q does not name %q", request, got, want)
		}
	}
}
