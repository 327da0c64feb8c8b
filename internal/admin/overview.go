package admin

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// maxShown is how many queues the table gets. A search reaches the others.
const maxShown = 300

type overview struct {
	Version  string               `json:"version"`
	Server   map[string]float64   `json:"server"` // the numbers of INFO
	Shards   []map[string]float64 `json:"shards"`
	Queues   []queue              `json:"queues"`
	Total    int                  `json:"total"`
	Complete bool                 `json:"complete"`
}

func (s *Server) overview(c *conn, params url.Values) (any, error) {
	fields, err := c.info("everything")
	if err := cmp.Or(err, fields.obstacle()); err != nil {
		return nil, err
	}
	n, err := s.census.take(c, containing(params.Get("search")))
	if err != nil {
		return nil, err
	}
	// Where not all fit, those with dead letters or old jobs are the likeliest to be in trouble.
	slices.SortStableFunc(n.queues, func(a, b queue) int {
		return cmp.Or(cmp.Compare(min(b.Dead, 1), min(a.Dead, 1)), cmp.Compare(b.OldestAge, a.OldestAge))
	})
	o := overview{
		Version: fields["quern_version"], Server: fields.numbers(), Total: len(n.queues), Complete: n.complete,
		Queues: append([]queue{}, n.queues[:min(len(n.queues), maxShown)]...), Shards: []map[string]float64{},
	}
	shards := fields.rows("shard")
	for i := range len(shards) {
		o.Shards = append(o.Shards, shards[strconv.Itoa(i)].numbers())
	}
	return o, nil
}

// containing returns the glob for names that hold text, in either case.
func containing(text string) string {
	if text == "" {
		return "*"
	}
	var glob strings.Builder
	for _, b := range []byte(text) {
		if lower := b | 0x20; 'a' <= lower && lower <= 'z' {
			glob.Write([]byte{'[', lower, lower &^ 0x20, ']'})
		} else {
			glob.Write([]byte{'\\', b})
		}
	}
	return "*" + glob.String() + "*"
}
