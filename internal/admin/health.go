package admin

import (
	"cmp"
	"fmt"
	"net/http"
)

// probe answers 200 if check passes, and otherwise 503 with the reason.
func (s *Server) probe(check func(*conn) error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		c, err := open(s.options.DialTrusted)
		if err == nil {
			defer c.Close()
			err = check(c)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}

// alive takes any reply for a sign of life: a restart would only set back a server that is loading.
func alive(c *conn) error {
	_, err := c.pipeline([]string{"PING"})
	return err
}

// ready passes a server at its memory or disk bound, since workers must reach it to drain it.
func ready(c *conn) error {
	fields, err := c.info("persistence")
	if err := cmp.Or(err, fields.obstacle()); err != nil {
		return err
	}
	_, err = c.do("PING")
	return err
}
