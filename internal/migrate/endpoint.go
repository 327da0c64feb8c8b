package migrate

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"strconv"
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

// A server is the connection to one end of an import.
type server struct {
	*redis.Conn
	client *redis.Client
	role   string // "source" or "destination"
	addr   string
	db     int
	info   map[string]string
	// hasExpireTime is false before Redis 7, which can only say how long a key has left.
	hasExpireTime bool
}

func connect(ctx context.Context, role string, e Endpoint) (*server, error) {
	client := redis.NewClient(e.options)
	s := &server{Conn: client.Conn(), client: client, role: role, addr: e.options.Addr, db: e.options.DB, info: map[string]string{}}
	text, err := s.Info(ctx).Result()
	for line := range strings.Lines(text) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			s.info[name] = value
		}
	}
	switch {
	case err != nil:
	case s.info["loading"] == "1":
		err = errors.New("it is still loading its data")
	case s.info["cluster_enabled"] == "1" || s.info["redis_mode"] == "sentinel":
		err = errors.New("cluster nodes and sentinels are unsupported; name a single server")
	default:
		s.hasExpireTime = s.PExpireTime(ctx, ledgerKey).Err() == nil
		return s, nil
	}
	s.close()
	return nil, s.blame(err)
}

func (s *server) close() {
	_ = s.Close()
	_ = s.client.Close()
}

// blame says which end an error came from.
func (s *server) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %s: %w", s.role, s.addr, err)
}

// place names the selected database in the other end's ledger.
func (s *server) place() string { return s.addr + "/" + strconv.Itoa(s.db) }

func (s *server) use(ctx context.Context, db int) error {
	if db == s.db {
		return nil
	}
	if err := s.Select(ctx, db).Err(); err != nil {
		return s.blame(err)
	}
	s.db = db
	return nil
}

// databases returns the numbers of those that held keys on connecting.
func (s *server) databases() []int {
	var dbs []int
	for name := range s.info {
		if digits, ok := strings.CutPrefix(name, "db"); ok {
			if db, err := strconv.Atoi(digits); err == nil {
				dbs = append(dbs, db)
			}
		}
	}
	return dbs
}

// refused reports whether err is a server's reply, as opposed to a broken connection.
func refused(err error) bool {
	var reply redis.Error
	return errors.As(err, &reply)
}

// exchange runs a pipeline and leaves each refusal for the caller to find in its command.
func (s *server) exchange(ctx context.Context, p redis.Pipeliner) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	cmds, _ := p.Exec(ctx)
	for _, cmd := range cmds {
		if err := cmd.Err(); err != nil && !refused(err) {
			return s.blame(err)
		}
	}
	return nil
}
