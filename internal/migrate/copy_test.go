package migrate

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestEveryTypeAndExpiryIsCopiedAndTheSourceIsUnchanged(t *testing.T) {
	eachDirection(t, func(r *rig) {
		fill(r.src, "RPUSH", "long list", 6000, "a job with the number %d")
		fill(r.src, "HSET", "long hash", 3000, "the field %d", "the value %d")
		fill(r.src, "SADD", "long set", 3000, "the member %d")
		fill(r.src, "ZADD", "long zset", 3000, "%d.25", "the member %d")
		var commands [][]string
		for i := range 700 {
			commands = append(commands, []string{"SET", fmt.Sprint("key", i), "v"}, []string{"XADD", "long stream", fmt.Sprint("7-", i), "z", "1", "a", "2", "z", "3"})
		}
		r.src.Batch(commands...)
		r.src.Batch(
			[]string{"SET", "", ""},
			[]string{"SET", "two pieces exactly", strings.Repeat("ab", stringPiece)},
			[]string{"RPUSH", "\x00\xff\r\n*", "", "\x00\xfe", "007", "7", "7"},
			[]string{"ZADD", "scores", "-inf", "a", "inf", "b", "0.1", "c", "1e300", "d", "5e-324", "e", "1758000000.123456", "f"},
			[]string{"XADD", "last id", "18446744073709551615-18446744073709551615", "f", "v"},
			[]string{"PEXPIREAT", "long list", "99999999999123"},
			[]string{"SELECT", "9"},
			[]string{"SET", "elsewhere", "v", "EX", "10000"},
		)
		before := r.src.Dump()
		if s := r.run(); s.Copied != int64(len(before)) || s.Problems != 0 {
			r.t.Errorf("summary = %+v, want %d keys copied", s, len(before))
		}
		r.wantEqual()
		if diff := cmp.Diff(before, r.src.Dump()); diff != "" {
			r.t.Errorf("the source changed:\n%.2000s", diff)
		}
		if s := r.run(); s != (Summary{Present: int64(len(before))}) {
			r.t.Errorf("second run: summary = %+v, want all %d keys present", s, len(before))
		}
	})
}

func TestAStreamKeepsItsLastIDAndMayBeEmpty(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch(
			[]string{"XADD", "trimmed", "5-1", "f", "v"}, []string{"XADD", "trimmed", "5-2", "f", "v"}, []string{"XDEL", "trimmed", "5-2"},
			[]string{"XADD", "empty", "MAXLEN", "0", "9-3", "f", "v"},
		)
		r.run()
		r.wantEqual()
		r.dst.Want(`"5-3"`, "XADD", "trimmed", "5-*", "f", "v")
		r.dst.Want(`"9-4"`, "XADD", "empty", "9-*", "f", "v")
	})
}

func TestMatchAndDatabaseNumbersChooseWhatIsCopied(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch([]string{"SET", "queue:zero", "v"}, []string{"SELECT", "2"}, []string{"MSET", "queue:a", "v", "cache:a", "v"})
		r.To = endpoint(r.t, "redis://"+r.to.Addr+"/5")
		if _, err := r.try(r.t.Context()); err == nil || !strings.Contains(err.Error(), "in both URLs") {
			r.t.Errorf("two databases into one: err = %v", err)
		}
		r.From, r.Match = endpoint(r.t, "redis://"+r.from.Addr+"/2"), "queue:*"
		r.run()
		if got := data(r.dst); len(got) != 1 || got["5/queue:a"].Type != "string" {
			r.t.Errorf("destination = %v, want 5/queue:a alone", got)
		}
	})
}

func TestADatabaseThatTheDestinationLacksIsNamed(t *testing.T) {
	d := directions[len(directions)-1]
	r := newRig(t, d.from(t), d.to(t, "--databases", "2"))
	r.src.Batch([]string{"SET", "a", "v"}, []string{"SELECT", "3"}, []string{"SET", "b", "v"})
	r.run("skipped: db 3: destination " + r.to.Addr + ": ERR DB index is out of range; name this database and another in the two URLs")
	r.dst.Want(`"v"`, "GET", "a")
}

func TestAServerIsNotImportedIntoItself(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Call("SET", "k", "v")
		r.To = endpoint(r.t, "redis://localhost:"+r.from.Port)
		if _, err := r.try(r.t.Context()); err == nil || !strings.Contains(err.Error(), "same server") {
			r.t.Errorf("err = %v", err)
		}
		r.src.Want(":1", "DBSIZE")
	})
}

func TestPasswordsAreUsedAndNeverShown(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Call("SET", "k", "v")
		r.src.Call("CONFIG", "SET", "requirepass", "hush/1")
		r.From = endpoint(r.t, "redis://:hush2@"+r.from.Addr)
		if _, err := r.try(r.t.Context()); err == nil || !strings.HasPrefix(err.Error(), "source "+r.from.Addr+": WRONGPASS") || strings.Contains(err.Error(), "hush") {
			r.t.Errorf("err = %v", err)
		}
		for _, user := range []string{":hush%2F1", "hush%2F1", "default:hush%2F1"} {
			r.From = endpoint(r.t, "redis://"+user+"@"+r.from.Addr)
			r.run()
		}
		r.dst.Want(`"v"`, "GET", "k")
	})
}

func TestABadURLIsRefusedWithoutRepeatingItsPassword(t *testing.T) {
	for _, url := range []string{
		"", "host:1", ":hush@host", "http://:hush@host", "redis://", "redis://:hush%zz@host", "redis://:hush@host/x",
		"redis://:12/hush@host", "redis://:12?hush@host", "redis://:12#hush@host", "redis://host/-1", "redis://host?colour=red",
	} {
		if _, err := ParseEndpoint(url, "", nil); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("ParseEndpoint(%q) = %v", url, err)
		}
	}
}

func TestPagesShrinkToTheirBudgetWhenElementsAreLarge(t *testing.T) {
	r := reading{how: kindOf("list"), size: smallPage}
	r.advance(page{elements: []element{{strings.Repeat("x", 1000)}}}, 10_500)
	if r.size != 10 {
		t.Errorf("next page = %d elements, want 10", r.size)
	}
}

func TestQueueStateThatIsNotInKeysIsNamed(t *testing.T) {
	r := newRig(t, directions[0].from(t), directions[0].to(t))
	r.src.Batch(
		[]string{"QPOLICY", "SET", "q", "LEASE", "600"}, []string{"LPUSH", "q", "a", "b"}, []string{"RPOPLPUSH", "q", "working"},
		[]string{"QPAUSE", "q"}, []string{"QPUSH", "later", "LEFT", "job", "DELAY", "600"},
	)
	r.run(
		`notice: db 0 "q": its copy is not paused`,
		`notice: db 0: its queue policies (1) are not copied`,
		`skipped: db 0 "later": its delayed jobs (1) are not copied`,
		`skipped: db 0 "q": its jobs in flight (1) stay in their processing lists, with no lease to return them`,
	)
}
