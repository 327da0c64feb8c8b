package admin

import (
	"crypto/rand"
	"net/url"
	"slices"
	"strconv"
	"time"
)

const (
	pageJobs = 20
	// maxPeeked is how far the pages of jobs in flight or delayed go, since QPEEK always starts at the first.
	maxPeeked = 500

	errChanged = refusal("CHANGED the dead letters have changed since they were shown; look again")
)

func describeQueue(c *conn, params url.Values) (any, error) {
	name, err := required(params, "key")
	if err != nil {
		return nil, err
	}
	r, err := c.do("QINFO", name)
	if err != nil {
		return nil, err
	}
	policies, err := listPolicies(c)
	db, _ := strconv.Atoi(params.Get("db")) // SELECT has accepted it
	return parseQueue(place{db, key(name)}, r, policies), err
}

// onQueue runs a command whose one argument is the queue.
func onQueue(command string) endpoint {
	return func(c *conn, params url.Values) (any, error) {
		name, err := required(params, "key")
		if err != nil {
			return nil, err
		}
		r, err := c.do(command, name)
		return r.text, err
	}
}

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
		j := job{body: layOut(item.field("element")), DueIn: item.field("due").int() - now}
		if state == "inflight" {
			j.Processing, j.Deliveries = new(key(item.field("processing").text)), item.field("deliveries").int()
			j.Receipt, j.DueIn = item.field("receipt").text, item.field("deadline").int()-now
		}
		jobs = append(jobs, j)
	}
	return jobs, err
}

func deadLetterKey(c *conn, params url.Values) (string, error) {
	name, err := required(params, "key")
	if err != nil {
		return "", err
	}
	r, err := c.do("QINFO", name)
	if err != nil {
		return "", err
	}
	dead := r.field("deadletter")
	if dead.null || dead.cut() {
		return "", refusal("ERR this queue has no dead-letter list that can be shown")
	}
	return dead.text, nil
}

// deleteDead deletes the oldest count dead letters, so that one which arrives meanwhile is not lost unseen.
func deleteDead(c *conn, params url.Values) (any, error) {
	count, err := natural(params, "count")
	if err != nil {
		return nil, err
	}
	list, err := deadLetterKey(c, params)
	if err != nil {
		return nil, err
	}
	r, err := c.do("LTRIM", list, "0", strconv.FormatInt(-count-1, 10))
	return r.text, err
}

// deleteDeadJob deletes the dead letter at an offset from the oldest, if it is still the one that was shown.
func deleteDeadJob(c *conn, params url.Values) (any, error) {
	offset, err := natural(params, "offset")
	if err != nil {
		return nil, err
	}
	list, err := deadLetterKey(c, params)
	if err != nil {
		return nil, err
	}
	if _, err := c.do("WATCH", list); err != nil {
		return nil, err
	}
	index := strconv.FormatInt(-offset-1, 10)
	element, err := c.do("LINDEX", list, index)
	if err != nil {
		return nil, err
	}
	if element.null || layOut(element).Digest != params.Get("digest") {
		return nil, errChanged
	}
	// LREM takes a value, not an index, so the job first gets one that no other has.
	mark := rand.Text()
	replies, err := c.pipeline([]string{"MULTI"}, []string{"LSET", list, index, mark}, []string{"LREM", list, "-1", mark}, []string{"EXEC"})
	if err != nil {
		return nil, err
	}
	exec := replies[len(replies)-1]
	for _, r := range append(replies, exec.items...) {
		if r.err != nil {
			return nil, r.err
		}
	}
	if exec.null {
		return nil, errChanged
	}
	return "OK", nil
}
