//go:build interop

package interop

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quern/internal/daemon"
)

func TestSidekiqFinishesOnQuernWhatItLeftInRedis(t *testing.T) {
	const batch = 1000
	backlog := daemon.Scale(20_000, 2_000_000)
	jobs := func(from int) (jobs []string) {
		for i := range batch {
			jobs = append(jobs, fmt.Sprintf(`{"id":%d,"args":["%0140d"]}`, from+i, i))
		}
		return jobs
	}
	redis, quern, dir := daemon.Redis(t), daemon.Quern(t), t.TempDir()
	sidekiq := func(t *testing.T, server *daemon.Server) *application {
		app := &application{program: newProgram(t, server, "ruby", "testdata/ruby/sidekiq_app.rb"), journal: filepath.Join(dir, "journal")}
		app.env = append(app.env, "JOURNAL="+app.journal)
		return app
	}
	old := sidekiq(t, redis)
	old.enqueue(numbered("early")...)
	t.Run("the application runs on Redis and stops", func(t *testing.T) {
		worker := sidekiq(t, redis)
		worker.enqueued = old.enqueued
		worker.background("work")
		worker.awaitAll()
	})
	source := redis.Open()
	source.Call("DEL", "processes") // as a worker does that is stopped gently
	old.enqueue(append(numbered("late"), "flaky", "scheduled")...)
	for from := 0; from < backlog; from += batch {
		source.Call(append([]string{"RPUSH", "backlog"}, jobs(from)...)...)
	}

	importer := newProgram(t, quern, daemon.Binary(t), "import", "redis://"+redis.Addr, "--to", "redis://"+quern.Addr)
	t.Log(importer.run())
	quern.Restart()
	app := sidekiq(t, quern)
	app.enqueued = old.enqueued
	app.background("work")
	app.awaitAll()
	destination := quern.Open()
	for from := 0; from < backlog; from += batch {
		if !slices.Equal(destination.Call("LPOP", "backlog", strconv.Itoa(batch)).Strings(), jobs(from)) {
			t.Fatalf("the jobs from %d on are not the source's", from)
		}
	}

	// The old worker's heartbeat may have expired at the source by now, which is named; no job is.
	if out, _ := importer.try(); !strings.Contains(out, "copied and verified: 0 ") {
		t.Errorf("a second import printed:\n%s", out)
	}
	destination.Want(":0", "EXISTS", "backlog", "queue:default", "schedule")
	for _, job := range app.enqueued {
		if n := app.count("done " + job); n != 1 {
			t.Errorf("%s was done %d times", job, n)
		}
	}
}
