package admin

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"
)

// An endpoint answers one call of the dashboard, with a value to send as JSON. Its connection has
// logged in and selected the database. Keys are parameters, whose percent-encoding carries any bytes.
type endpoint func(c *conn, params url.Values) (any, error)

func (s *Server) api(handle endpoint) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		result, err := s.call(handle, r)
		if err != nil {
			http.Error(w, printable(err.Error()), statusOf(err))
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(result) // fails only if the browser has gone
	})
}

func (s *Server) call(handle endpoint, r *http.Request) (any, error) {
	if crossSite(r) {
		return nil, refusal("DENIED the request came from another site")
	}
	if err := r.ParseForm(); err != nil {
		return nil, refusal("ERR " + err.Error())
	}
	c, err := open(s.options.Dial)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	if err := logIn(c, r); err != nil {
		return nil, err
	}
	if r.Form.Has("db") {
		if _, err := c.do("SELECT", r.Form.Get("db")); err != nil {
			return nil, err
		}
	}
	return handle(c, r.Form)
}

func statusOf(err error) int {
	switch {
	case refusedWith(err, "NOAUTH", "WRONGPASS"):
		return http.StatusUnauthorized
	case refusedWith(err, "DENIED"):
		return http.StatusForbidden
	case refusedWith(err, "CHANGED"):
		return http.StatusConflict
	case refusedWith(err, "LOADING", "BUSY", "MISCONF"), !errors.As(err, new(refusal)):
		return http.StatusServiceUnavailable
	}
	return http.StatusBadRequest
}

// required tells a missing parameter from an empty one, since the empty string is a key like any other.
func required(params url.Values, name string) (string, error) {
	if !params.Has(name) {
		return "", refusal("ERR the parameter " + name + " is missing")
	}
	return params.Get(name), nil
}

func natural(params url.Values, name string) (int64, error) {
	n, err := strconv.ParseUint(params.Get(name), 10, 48)
	if err != nil {
		return 0, refusal("ERR the parameter " + name + " must be a whole number")
	}
	return int64(n), nil
}
