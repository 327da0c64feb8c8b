package migrate

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"
)

// cleanupTimeout bounds the tidying up after a run that failed. What is left, the next run deletes.
const cleanupTimeout = 5 * time.Second

// Options describe an import. Unless Update or Replace is set, no key at the destination is altered.
type Options struct {
	From, To Endpoint
	Match    string // a glob; empty for every key
	// Update lets a copy that nobody has touched follow its source, even into deletion.
	Update bool
	// Replace implies Update, and also overwrites what was written at the destination.
	Replace    bool
	OnNote     func(Note)
	OnProgress func(Progress)
}

type migration struct {
	Options
	source, destination *server
	staging             string // the prefix of this run's staging keys
	staged              int
	summary             Summary

	// Of the current database:
	returning bool // the source has a ledger: it was once a destination
	noted     map[uint64]bool
	progress  Progress
}

// Run copies every database, or the one that From names. An error means that it stopped early;
// Summary.Problems, that it reached the end and left something behind.
func Run(ctx context.Context, o Options) (Summary, error) {
	o.Match = cmp.Or(o.Match, "*")
	m := &migration{Options: o, staging: stagingPrefix + rand.Text() + ":"}
	var err error
	if m.source, err = connect(ctx, "source", o.From); err != nil {
		return Summary{}, err
	}
	defer m.source.close()
	if m.destination, err = connect(ctx, "destination", o.To); err != nil {
		return Summary{}, err
	}
	defer m.destination.close()
	routes, err := m.routes()
	if err != nil {
		return Summary{}, err
	}
	for _, r := range routes {
		if err := m.database(ctx, r); err != nil {
			m.abandon(ctx)
			return m.summary, err
		}
	}
	return m.summary, nil
}

// A route is the numbers of a database at the source and at the destination.
type route struct{ from, to int }

func (m *migration) routes() ([]route, error) {
	var routes []route
	switch from, to := m.source.db, m.destination.db; {
	case m.From.oneDB && m.To.oneDB:
		routes = []route{{from, to}}
	case m.From.oneDB:
		routes = []route{{from, from}}
	case m.To.oneDB:
		if slices.ContainsFunc(m.source.databases(), func(db int) bool { return db != to }) {
			return nil, fmt.Errorf("the destination names database %d, but the source has keys in another; name one in both URLs or in neither", to)
		}
		routes = []route{{to, to}}
	default:
		// A database that has emptied at the source may have stale copies at the destination.
		dbs := append(m.source.databases(), m.destination.databases()...)
		slices.Sort(dbs)
		for _, db := range slices.Compact(dbs) {
			routes = append(routes, route{db, db})
		}
	}
	id := m.source.info["run_id"]
	if m.source.addr == m.destination.addr || id != "" && id == m.destination.info["run_id"] {
		return nil, errors.New("the source and the destination are the same server; name the destination with --to")
	}
	return routes, nil
}

func (m *migration) database(ctx context.Context, r route) error {
	if err := m.source.use(ctx, r.from); err != nil {
		if refused(err) && !slices.Contains(m.source.databases(), r.from) {
			return nil // the source has fewer databases
		}
		return err
	}
	if err := m.destination.use(ctx, r.to); err != nil {
		if refused(err) {
			m.noteDatabase(Skipped, fmt.Sprintf("%v; name this database and another in the two URLs", err))
			return nil
		}
		return err
	}
	if err := m.destination.discard(ctx, stagingPrefix); err != nil {
		return err
	}
	total, err := m.source.measure(ctx, m.Match)
	if err != nil {
		return err
	}
	// A user who may not read the ledger only loses Update on the way back.
	m.returning = m.source.Exists(ctx, ledgerKey).Val() > 0
	m.noted = map[uint64]bool{}
	if err := m.pass(ctx, "copying", total, m.transfer); err != nil {
		return err
	}
	if err := m.pass(ctx, "verifying", total, m.verify); err != nil {
		return err
	}
	if err := m.sweep(ctx, m.destination, m.source); err != nil {
		return err
	}
	if m.returning {
		if err := m.sweep(ctx, m.source, m.destination); err != nil {
			return err
		}
	}
	return m.nameUncopied(ctx)
}

func (m *migration) pass(ctx context.Context, name string, total int64, visit func(context.Context, []string) error) error {
	m.progress = Progress{DB: m.source.db, Pass: name, Total: total}
	m.advance(0)
	if err := m.source.scanData(ctx, m.Match, func(keys []string) error { return visit(ctx, keys) }); err != nil {
		return err
	}
	m.advance(total)
	return nil
}

// abandon deletes this run's staging keys, over a new connection since the old one may be broken.
func (m *migration) abandon(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanupTimeout)
	defer cancel()
	o := *m.To.options
	o.DB, o.ContextTimeoutEnabled = m.destination.db, true
	client := redis.NewClient(&o)
	s := &server{Conn: client.Conn(), client: client}
	defer s.close()
	_ = s.discard(ctx, m.staging)
}
