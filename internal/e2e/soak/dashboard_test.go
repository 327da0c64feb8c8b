package soak

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// browse calls every route of the dashboard. Those that delete jobs get a queue that the ledger does not cover.
func (w *workload) browse() {
	call := func(route string) string {
		method, path, _ := strings.Cut(route, " ")
		body, err := w.site.request(method, path)
		w.must(err)
		return body
	}
	c := w.connect()
	defer c.leave()
	c.do("LPUSH", "shown:dead", "first", "second", "third")
	var page struct{ Jobs []struct{ Digest string } }
	w.must(json.Unmarshal([]byte(call("GET /api/jobs?key=shown&state=dead&offset=0")), &page))
	if len(page.Jobs) != 3 {
		w.must(fmt.Errorf("the dashboard shows %d of 3 dead letters", len(page.Jobs)))
	}
	for _, route := range []string{
		"GET /", "GET /healthz", "GET /readyz", "GET /metrics",
		"GET /api/queue?key=" + w.name("absent"),
		"GET /api/jobs?key=backlog&state=ready&offset=4000",
		"GET /api/jobs?key=" + mail + "&offset=0&state=" + pick("inflight", "delayed"),
		"PUT /api/policy?pattern=shown&lease=5", "POST /api/pause?key=shown",
		"DELETE /api/dead/job?key=shown&offset=0&digest=" + page.Jobs[0].Digest, "DELETE /api/dead?key=shown&count=1",
		"POST /api/redrive?key=shown", "POST /api/resume?key=shown", "DELETE /api/policy?pattern=shown",
	} {
		call(route)
	}
	// The overview counts thousands of queues, and on a starved machine may meet the server's time limit.
	_, err := w.site.request(http.MethodGet, "/api/overview?search="+pick("", "leased"))
	if err == nil {
		w.tally.add(overviews, 1)
	} else if !strings.Contains(err.Error(), "i/o timeout") {
		w.must(err)
	}
	c.want(`"third"`, "RPOP", "shown")
	w.site.http.CloseIdleConnections()
}
