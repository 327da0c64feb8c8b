//go:build interop

package interop

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"quern/internal/client"
	"quern/internal/daemon"
)

// slack is how far two servers' times may differ, in seconds or milliseconds.
const slack = 5000

// request is one command, and how its replies are compared.
type request struct {
	args    []string
	compare string
}

func TestRandomCommandsGetRedisReplies(t *testing.T) {
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("QUERN_TEST_SEED"), "1"), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	// Redis notices a time-out only on a tick.
	redis, quern := daemon.Redis(t, "--hz", "500"), daemon.Quern(t, "--shards", "4")
	grammars := loadGrammars(t)
	blocking := map[string]bool{}
	for _, c := range redis.Open().Commands() {
		blocking[c.Name] = c.Is("blocking")
	}
	for _, g := range grammars {
		t.Run(g.name, func(t *testing.T) {
			for round := range uint64(daemon.Scale(4, 100)) {
				rng := rand.New(rand.NewPCG(seed, round))
				pair := pair{t: t, redis: client.Open(t, redis.Addr), quern: client.Open(t, quern.Addr)}
				pair.send([]request{{args: []string{"FLUSHALL"}}})
				if round%2 == 1 {
					pair.redis.Call("HELLO", "3")
					pair.quern.Call("HELLO", "3")
				}
				for range 10 {
					for range 10 {
						pair.send(drawBatch(t, rng, g, grammars, blocking))
					}
					pair.compareData()
				}
			}
		})
	}
}

func drawBatch(t *testing.T, rng *rand.Rand, own grammar, all []grammar, blocking map[string]bool) []request {
	var batch []request
	for range 1 + rng.IntN(30) {
		g := own
		if rng.IntN(10) == 0 {
			g = all[rng.IntN(len(all))]
		}
		commands, compare := g.draw(t, rng)
		if len(commands) == 1 && !blocking[commands[0][0]] && rng.IntN(12) == 0 {
			commands[0] = damage(rng, commands[0])
		}
		for _, args := range commands {
			batch = append(batch, request{args, compare})
		}
	}
	return batch
}

// damage spoils one argument. Its junk is never a small number, which could become an imminent expiry time.
func damage(rng *rand.Rand, args []string) []string {
	junk := []string{"", "junk", "1x", "99999999999999999999"}[rng.IntN(4)]
	i := 1 + rng.IntN(len(args))
	switch how := rng.IntN(3); {
	case i == len(args):
		return append(args, junk)
	case how == 0:
		return slices.Delete(args, i, i+1)
	case how == 1:
		return slices.Insert(args, i, args[i])
	default:
		return slices.Replace(args, i, i+1, junk)
	}
}

// pair is a connection to each server.
type pair struct {
	t            *testing.T
	redis, quern *client.Session
	history      [][]string
}

func (p *pair) send(batch []request) {
	p.t.Helper()
	commands := make([][]string, len(batch))
	for i, r := range batch {
		commands[i] = r.args
	}
	want, err := p.redis.Pipeline(commands...)
	if err != nil {
		p.t.Fatalf("redis-server, on %s: %v", show(commands[len(want)]), err)
	}
	got, err := p.quern.Pipeline(commands...)
	if err != nil {
		p.t.Fatalf("quern, on %s: %v", show(commands[len(got)]), err)
	}
	for i, r := range batch {
		if !agree(p.t, got[i], want[i], r.compare) {
			p.t.Fatalf("%s\nquern: %.600v\nredis: %.600v\nafter:\n%s", show(r.args), got[i], want[i], p.recent(r.args[1:]))
		}
		p.history = append(p.history, r.args)
	}
}

// recent lists the last commands that mention the first of args.
func (p *pair) recent(args []string) string {
	var lines []string
	for _, c := range p.history {
		if len(args) == 0 || slices.Contains(c[1:], args[0]) {
			lines = append(lines, "  "+show(c))
		}
	}
	return strings.Join(lines[max(0, len(lines)-12):], "\n")
}

func show(args []string) string { return fmt.Sprintf("%.300s", fmt.Sprintf("%.24q", args)) }

func (p *pair) compareData() {
	p.t.Helper()
	sameTime := gocmp.Comparer(near)
	if diff := gocmp.Diff(p.redis.Dump(), p.quern.Dump(), sameTime); diff != "" {
		p.t.Fatalf("the data differs (-redis +quern):\n%.3000s", diff)
	}
}

// near compares times. A negative one is a code, such as "no expiry", and must be exact.
func near(a, b int64) bool { return a == b || a >= 0 && b >= 0 && max(a-b, b-a) <= slack }

func agree(t *testing.T, got, want client.Reply, compare string) bool {
	if got.Kind != want.Kind || len(got.Elems) != len(want.Elems) {
		return false
	}
	if got.Kind == client.Error {
		// The two Lua compilers word their complaints differently.
		const syntax = "ERR Error compiling script"
		return got.Text == want.Text || strings.HasPrefix(got.Text, syntax) && strings.HasPrefix(want.Text, syntax)
	}
	switch compare {
	case "":
		return got.String() == want.String()
	case "unordered":
		return inOrder(got, 1).String() == inOrder(want, 1).String()
	case "pairs":
		return inOrder(got, 2).String() == inOrder(want, 2).String()
	case "near":
		return got.Kind == client.Int && near(got.Int, want.Int) || got.String() == want.String()
	case "shape":
		return true
	default:
		t.Fatalf("unknown comparison %q", compare)
		return false
	}
}

// inOrder sorts a reply's elements; for the SCAN family, those of the page beside the cursor.
func inOrder(r client.Reply, group int) client.Reply {
	if len(r.Elems) == 2 && r.Elems[0].Kind == client.Bulk && r.Elems[1].Kind == client.Array {
		r.Elems = []client.Reply{r.Elems[0], r.Elems[1].Sorted(group)}
		return r
	}
	return r.Sorted(group)
}

func TestEveryDataCommandIsInAGrammar(t *testing.T) {
	drawn := map[string]bool{}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, g := range loadGrammars(t) {
		for range 200 * len(g.lines) {
			commands, _ := g.draw(t, rng)
			for _, args := range commands {
				drawn[args[0]] = true
			}
		}
	}
	inRedis := map[string]bool{}
	for _, c := range daemon.Redis(t).Open().Commands() {
		inRedis[c.Name] = true
	}
	checked := 0
	for _, c := range daemon.Quern(t).Open().Commands() {
		if inRedis[c.Name] && (c.Is("write") || c.Is("readonly")) {
			if checked++; !drawn[c.Name] {
				t.Errorf("no grammar in testdata/random has %s", c.Name)
			}
		}
	}
	if checked == 0 {
		t.Error("COMMAND lists no data command")
	}
}
