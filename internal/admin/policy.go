package admin

import (
	"net/url"
	"strconv"
	"strings"
)

// A policy is the reply to QPOLICY GET. A term that is not set is zero.
type policy struct {
	Pattern       key     `json:"pattern"`
	Lease         float64 `json:"lease"`
	MaxDeliveries int64   `json:"maxdeliveries"`
	DeadLetter    *key    `json:"deadletter"`
	MaxLen        int64   `json:"maxlen"`
}

func listPolicies(c *conn) (map[key]*policy, error) {
	r, err := c.do("QPOLICY", "LIST")
	policies := map[key]*policy{}
	for _, item := range r.items {
		p := &policy{
			Pattern:       key(item.field("pattern").text),
			MaxDeliveries: item.field("maxdeliveries").int(),
			MaxLen:        item.field("maxlen").int(),
		}
		p.Lease, _ = strconv.ParseFloat(item.field("lease").text, 64)
		if dead := item.field("deadletter"); !dead.null {
			p.DeadLetter = new(key(dead.text))
		}
		policies[p.Pattern] = p
	}
	return policies, err
}

// setPolicy leaves the checking of terms to the server, whose errors name the argument.
func setPolicy(c *conn, params url.Values) (any, error) {
	pattern, err := required(params, "pattern")
	if err != nil {
		return nil, err
	}
	args := []string{"QPOLICY", "SET", pattern}
	for _, term := range []string{"lease", "maxdeliveries", "deadletter", "maxlen"} {
		if value := params.Get(term); value != "" {
			args = append(args, strings.ToUpper(term), value)
		}
	}
	r, err := c.do(args...)
	return r.text, err
}

func deletePolicy(c *conn, params url.Values) (any, error) {
	pattern, err := required(params, "pattern")
	if err != nil {
		return nil, err
	}
	r, err := c.do("QPOLICY", "DEL", pattern)
	return r.text, err
}
