//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
)

// application is a program built on a job framework. It has three roles:
//
//	enqueue NAME...  adds a job for each name
//	work             runs one job at a time, and appends "start NAME" and "done NAME" to the file $JOURNAL
//	stats            prints "finished=N pending=N" from the framework's own statistics
//
// The job "flaky" fails its first attempt, "scheduled" is due in two seconds, and "held" lasts until $RELEASE exists.
type application struct {
	*program
	journal, release string
	enqueued         []string
}

func TestFrameworksFinishTheirJobsAcrossKills(t *testing.T) {
	for name, argv := range map[string][]string{
		"Sidekiq": {"ruby", "testdata/ruby/sidekiq_app.rb"},
		"Celery":  {python, "testdata/python/celery_app.py"},
		"RQ":      {python, "testdata/python/rq_app.py"},
		"BullMQ":  {"node", "testdata/node/bullmq.js"},
		"Bull":    {"node", "testdata/node/bull.js"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server, dir := daemon.Quern(t), t.TempDir()
			app := application{
				program: newProgram(t, server, argv...),
				journal: filepath.Join(dir, "journal"), release: filepath.Join(dir, "release"),
			}
			app.env = append(app.env, "JOURNAL="+app.journal, "RELEASE="+app.release)

			// The first kill finds the jobs at rest.
			due := time.Now().Add(2 * time.Second)
			app.enqueue(append(numbered("early"), "flaky", "scheduled")...)
			server.Restart()
			app.background("work")
			app.await("start scheduled")
			if early := time.Until(due); early > 0 {
				t.Errorf("the scheduled job ran %v early", early)
			}
			app.awaitAll()

			// The second finds the worker in the middle of a job, with a backlog behind it.
			app.enqueue(append([]string{"held"}, numbered("late")...)...)
			app.await("start held")
			server.Restart()
			if err := os.WriteFile(app.release, nil, 0o600); err != nil {
				t.Fatal(err)
			}
			app.awaitAll()

			if n := app.count("start flaky"); n != 2 {
				t.Errorf("the flaky job ran %d times, want 2", n)
			}
			for _, job := range app.enqueued {
				// If the server is back soon enough, a Celery worker that lost its connection
				// pushes the job that it is still running onto the queue again.
				restored := name == "Celery" && job == "held"
				if n := app.count("done " + job); n != 1 && (n != 2 || !restored) {
					t.Errorf("%s was done %d times", job, n)
				}
			}
		})
	}
}

func numbered(prefix string) []string {
	names := make([]string, 10)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return names
}

func (a *application) enqueue(names ...string) {
	a.t.Helper()
	a.run(slices.Concat([]string{"enqueue"}, names)...)
	a.enqueued = append(a.enqueued, names...)
}

func (a *application) count(line string) int {
	journal, _ := os.ReadFile(a.journal) // It is missing until the first job starts.
	return strings.Count(string(journal), line+"\n")
}

func (a *application) await(line string) {
	a.t.Helper()
	err := client.Eventually(func() error {
		if a.count(line) == 0 {
			return fmt.Errorf("the worker never wrote %q", line)
		}
		return nil
	})
	if err != nil {
		a.t.Fatal(err)
	}
}

// awaitAll waits until every job is done, and the framework's statistics say so.
func (a *application) awaitAll() {
	a.t.Helper()
	for _, job := range a.enqueued {
		a.await("done " + job)
	}
	want := fmt.Sprintf("finished=%d pending=0\n", len(a.enqueued))
	err := client.Eventually(func() error {
		out, err := a.try("stats")
		if err == nil && !strings.Contains(out, want) {
			return fmt.Errorf("the statistics are %q, want %q", out, want)
		}
		return err
	})
	if err != nil {
		a.t.Fatal(err)
	}
}
