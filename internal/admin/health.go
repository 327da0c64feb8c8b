package admin

import (
	"errors"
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
	switch {
	case err != nil:
		return err
	case fields["loading"] == "1":
		return errors.New("loading data")
	case fields["aof_last_write_status"] == "err":
		return errors.New("the log cannot be written")
	}
	_, err = c.do("PING")
	return err
}
