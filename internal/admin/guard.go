package admin

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// contentPolicy lets the page load only its own files, and turn no string into markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func withHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// guardHost stops DNS rebinding, where a foreign page points its own name at this server.
func (s *Server) guardHost(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := hostName(r.Host)
		_, err := netip.ParseAddr(name)
		listed := func(host string) bool { return hostName(host) == name }
		if err != nil && name != "localhost" && !slices.ContainsFunc(s.options.Hosts, listed) {
			http.Error(w, "this host name is not in http-hosts", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// guardMetrics checks the host name only on loopback. Elsewhere metrics are open to the network in
// any case, and Prometheus uses whatever name its discovery found.
func (s *Server) guardMetrics(next http.Handler) http.Handler {
	guarded := s.guardHost(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr); ok && !loopback(local.String()) {
			next.ServeHTTP(w, r)
			return
		}
		guarded.ServeHTTP(w, r)
	})
}

func hostName(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}

func loopback(addr string) bool {
	a, err := netip.ParseAddrPort(addr)
	return err == nil && a.Addr().IsLoopback()
}

// crossSite reports whether a browser sent r for another site's page. Unlike
// http.CrossOriginProtection it covers reads too, which would let that page put load on the server.
func crossSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	u, err := url.Parse(origin)
	return origin != "" && (err != nil || !strings.EqualFold(u.Host, r.Host))
}

// logIn gives the server the request's password, if it has one. It also applies protected mode,
// since the server takes every connection from this package for a local one.
func logIn(c *conn, r *http.Request) error {
	mode, err := c.setting("protected-mode")
	if _, password, given := r.BasicAuth(); given && refusedWith(err, "NOAUTH") {
		_, err = c.do("AUTH", password)
		return err
	}
	if err == nil && mode.text != "no" && !loopback(r.RemoteAddr) {
		return refusal("DENIED protected mode keeps other machines out until requirepass is set")
	}
	return err
}
