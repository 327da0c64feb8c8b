package admin

import (
	"net/url"
	"strconv"
)

// A place is a key in a database.
type place struct {
	DB  int `json:"db"`
	Key key `json:"key"`
}

// A queue is the reply to QINFO.
type queue struct {
	place
	Ready       int64   `json:"ready"`
	InFlight    int64   `json:"inflight"`
	Delayed     int64   `json:"delayed"`
	Dead        int64   `json:"dead"`
	Waiters     int64   `json:"waiters"`
	Paused      int64   `json:"paused"`
	OldestAge   int64   `json:"oldestAge"`
	Pushed      int64   `json:"pushed"`
	Taken       int64   `json:"taken"`
	Acked       int64   `json:"acked"`
	Redelivered int64   `json:"redelivered"`
	MemoryBytes int64   `json:"memoryBytes"`
	DiskBytes   int64   `json:"diskBytes"`
	DeadLetter  key     `json:"deadLetter"`
	Policy      *policy `json:"policy"`
}

func parseQueue(at place, r reply, policies map[key]*policy) queue {
	n := func(name string) int64 { return r.field(name).int() }
	q := queue{
		place: at, Ready: n("ready"), InFlight: n("inflight"), Delayed: n("delayed"), Dead: n("dead"),
		Waiters: n("waiters"), Paused: n("paused"), OldestAge: n("oldest_age"),
		Pushed: n("pushed"), Taken: n("taken"), Acked: n("acked"), Redelivered: n("redelivered"),
		MemoryBytes: n("memory_bytes"), DiskBytes: n("disk_bytes"), DeadLetter: key(r.field("deadletter").text),
	}
	if pattern := r.field("policy"); !pattern.null {
		q.Policy = policies[key(pattern.text)]
	}
	return q
}

func (q *queue) jobs() int64 { return q.Ready + q.InFlight + q.Delayed + q.Dead }

func (q *queue) limit() int64 {
	if q.Policy == nil {
		return 0
	}
	return q.Policy.MaxLen
}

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
