package suite

import (
	"slices"
	"strings"

	"quern/bench/internal/workload"
)

// A Program is a kind of server.
type Program int

// The programs. Fed is Quern with its clients inside it: bench/fed.
const (
	Quern Program = iota
	Fed
	Redis
	Valkey
)

// A side is a server and what is done to it.
type side struct {
	name    string
	program Program
	flags   []string
	http    bool
	// cores, if not 0, is how many the server gets, whatever the client has.
	cores int
	// twins is how many more such servers run beside it, each on as many other cores.
	twins int
	work  workload.Workload
}

// The names of the usual sides.
const (
	quernName       = "Quern"
	redisName       = "Redis"
	redisNoLogName  = "Redis, no log"
	valkeyName      = "Valkey"
	valkeyNoLogName = "Valkey, no log"
)

func noLog() []string             { return []string{"--appendonly", "no"} }
func logged(sync string) []string { return []string{"--appendonly", "yes", "--appendfsync", sync} }
func everysec() []string          { return logged("everysec") }

func quern(work workload.Workload, flags []string, more ...string) side {
	return side{name: quernName, program: Quern, flags: slices.Concat(flags, more), work: work}
}

// redis never takes snapshots on a timer: they are a second way to persist, and
// would only slow it down.
func redis(work workload.Workload, flags []string, more ...string) side {
	return side{name: redisName, program: Redis, flags: slices.Concat([]string{"--save", ""}, flags, more), work: work}
}

func both(work workload.Workload, flags []string, more ...string) []side {
	return []side{quern(work, flags, more...), redis(work, flags, more...)}
}

func (s side) named(name string) side {
	s.name = name
	return s
}

func (s side) withHTTP() side {
	s.http = true
	return s
}

func (s side) on(cores int) side {
	s.cores = cores
	return s
}

// asValkey returns a side of Redis with Valkey in its place.
func (s side) asValkey() side {
	s.program, s.name = Valkey, strings.Replace(s.name, redisName, valkeyName, 1)
	return s
}

// withValkey adds Valkey, set up as the side named Redis is, and shows its ratio
// in the metric of the row's last goal.
func (r Row) withValkey() Row {
	peer := r.sides[slices.IndexFunc(r.sides, func(s side) bool { return s.name == redisName })]
	r.sides = append(r.sides, peer.asValkey())
	r.goals = append(r.goals, shown(r.goals[len(r.goals)-1].Metric, valkeyName))
	return r
}
