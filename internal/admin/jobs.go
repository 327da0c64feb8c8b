package admin

import (
	"net/url"
	"slices"
	"strconv"
	"time"
)

const (
	pageJobs = 20
	// maxPeeked is how far the pages of jobs in flight or delayed go, since QPEEK always starts at the first.
	maxPeeked = 500
)

type job struct {
	body
	Processing *key   `json:"processing,omitempty"`
	Deliveries int64  `json:"deliveries,omitempty"`
	Receipt    string `json:"receipt,omitempty"`
	// DueIn is the milliseconds until a lease or a delay ends, since the browser's clock may be wrong.
	DueIn int64 `json:"dueIn"`
}

type jobPage struct {
	Jobs []job `json:"jobs"`
	More bool  `json:"more"`
}

// listJobs pages through a list from its right end, which LPUSH makes the oldest, or from its left.
func listJobs(c *conn, params url.Values) (any, error) {
	name, err := required(params, "key")
	if err != nil {
		return nil, err
	}
	offset, err := natural(params, "offset")
	if err != nil {
		return nil, err
	}
	var jobs []job
	switch state := params.Get("state"); state {
	case "dead":
		if name, err = deadLetterKey(c, params); err == nil {
			jobs, err = rangeJobs(c, name, offset, false)
		}
	case "ready":
		jobs, err = rangeJobs(c, name, offset, params.Get("end") == "left")
	case "inflight", "delayed":
		jobs, err = peekJobs(c, name, state, offset)
	default:
		err = refusal("ERR the state must be ready, inflight, delayed or dead")
	}
	return jobPage{append([]job{}, jobs[:min(len(jobs), pageJobs)]...), len(jobs) > pageJobs}, err
}

// rangeJobs, like peekJobs, returns one job more than a page if there is another page.
func rangeJobs(c *conn, list string, offset int64, fromLeft bool) (jobs []job, err error) {
	start, stop := -offset-pageJobs-1, -offset-1
	if fromLeft {
		start, stop = offset, offset+pageJobs
	}
	r, err := c.do("LRANGE", list, strconv.FormatInt(start, 10), strconv.FormatInt(stop, 10))
	for _, element := range r.items {
		jobs = append(jobs, job{body: layOut(element)})
	}
	if !fromLeft {
		slices.Reverse(jobs)
	}
	return jobs, err
}

func peekJobs(c *conn, name, state string, offset int64) (jobs []job, err error) {
	r, err := c.do("QPEEK", name, state, "COUNT", strconv.FormatInt(min(offset+pageJobs+1, maxPeeked), 10))
	now := time.Now().UnixMilli()
	for _, item := range r.items[min(int(offset), len(r.items)):] {
		j := job{body: layOut(item.field("element")), DueIn: item.field("due_ms").int() - now}
		if state == "inflight" {
			j.Processing, j.Deliveries = new(key(item.field("processing").text)), item.field("deliveries").int()
			j.Receipt, j.DueIn = item.field("receipt").text, item.field("deadline_ms").int()-now
		}
		jobs = append(jobs, j)
	}
	return jobs, err
}
