package migrate

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

// replyTimeout allows for a destination that slows a producer down by holding back its replies.
const replyTimeout = 2 * time.Minute

// An Endpoint is a server, and perhaps one of its databases.
type Endpoint struct {
	options *redis.Options
	oneDB   bool
}

// ParseEndpoint reads a redis://, rediss:// or unix:// URL. The password applies if the URL has none,
// and trust, which may be nil, if the URL asks for TLS. No error repeats the URL, which may hold a secret.
func ParseEndpoint(rawURL, password string, trust *tls.Config) (Endpoint, error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Fragment != "" || u.Scheme != "unix" && strings.Contains(u.Path+u.RawQuery, "@") {
		return Endpoint{}, errors.New("malformed URL; write redis://[:password@]host[:port][/db], and percent-encode the password")
	}
	if u.Scheme != "unix" && (u.Scheme != "redis" && u.Scheme != "rediss" || u.Host == "") {
		return Endpoint{}, errors.New("the URL must begin with redis://host, rediss://host or unix://")
	}
	o, err := redis.ParseURL(rawURL)
	if err != nil {
		return Endpoint{}, errors.New(strings.TrimPrefix(err.Error(), "redis: "))
	}
	if o.DB < 0 {
		return Endpoint{}, fmt.Errorf("invalid database number: %d", o.DB)
	}
	if o.Password == "" {
		o.Password = password
	}
	if _, colon := u.User.Password(); !colon && o.Password == "" {
		o.Username, o.Password = "", o.Username // redis://secret@host, as redis-cli reads it
	}
	if o.TLSConfig != nil && trust != nil {
		o.TLSConfig.RootCAs, o.TLSConfig.Certificates = trust.RootCAs, trust.Certificates
	}
	o.Protocol = 2
	o.MaxRetries = -1 // a push that is sent again is a job doubled
	o.DialerRetries = 1
	o.ReadTimeout, o.WriteTimeout = replyTimeout, replyTimeout
	o.DisableIdentity = true
	o.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	return Endpoint{o, u.Query().Has("db") || u.Scheme != "unix" && strings.Trim(u.Path, "/") != ""}, nil
}
