package admin

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
)

// wantMetrics checks that a scrape has each of these lines.
func (s *site) wantMetrics(lines ...string) string {
	s.t.Helper()
	text := s.want(http.StatusOK, "GET /metrics")
	for _, line := range lines {
		if !strings.Contains(text, "\n"+line+"\n") {
			s.t.Errorf("the metrics lack %s", line)
		}
	}
	return text
}

func TestMetricsCountAQueuesJobsInEveryState(t *testing.T) {
	s := start(t)
	s.Call("SELECT", "3")
	s.kill("q", "poison")
	s.Batch([]string{"QPOLICY", "SET", "q", "LEASE", "600", "MAXLEN", "50"}, []string{"LPUSH", "q", "a", "b", "c", "d", "e", "f"},
		[]string{"RPOPLPUSH", "q", "working"}, []string{"RPOPLPUSH", "q", "working"}, []string{"RPOPLPUSH", "q", "working"},
		[]string{"LREM", "working", "1", "a"}, []string{"QPUSH", "q", "LEFT", "later", "DELAY", "600"}, []string{"QPAUSE", "q"})
	var lines []string
	for name, n := range map[string]int{
		"ready_jobs": 3, "inflight_jobs": 2, "delayed_jobs": 1, "dead_jobs": 1, "limit_jobs": 50, "paused": 1, "taken_total": 4, "acked_total": 1,
	} {
		lines = append(lines, fmt.Sprintf(`quern_queue_%s{db="3",queue="q"} %d`, name, n))
	}
	if text := s.wantMetrics(append(lines, `quern_command_duration_seconds_count{command="rpoplpush"} 4`)...); strings.Contains(text, "q:dead") {
		t.Error("the dead-letter list is counted as a queue too")
	}
}

func TestOnlyTheFullestQueuesGetSeries(t *testing.T) {
	s := start(t, "--metrics-max-queues", "2")
	s.Batch([]string{"LPUSH", "\xff\"", "a", "b"}, []string{"LPUSH", "", "a", "b", "c"})
	var pushes [][]string
	for i := range 2500 {
		pushes = append(pushes, []string{"LPUSH", fmt.Sprint("q", i), "job"})
	}
	s.Batch(pushes...)
	text := s.wantMetrics(`quern_queue_ready_jobs{db="0",queue="\\xff\""} 2`, `quern_queue_ready_jobs{db="0",queue="\\0"} 3`,
		"quern_queues 2502", "quern_queues_omitted 2500", "quern_queues_omitted_jobs 2500", "quern_queues_complete 1")
	if n := strings.Count(text, "\nquern_queue_ready_jobs{"); n != 2 {
		t.Errorf("%d queues have series", n)
	}
}

func TestAQueueThatEmptiesKeepsItsSeries(t *testing.T) {
	s := start(t)
	s.Call("LPUSH", "q", "job")
	s.wantMetrics(`quern_queue_ready_jobs{db="0",queue="q"} 1`)
	s.Call("RPOP", "q")
	s.wantMetrics(`quern_queue_ready_jobs{db="0",queue="q"} 0`)
	s.Call("SET", "q", "no longer a list")
	s.wantMetrics("quern_up 1")
}

func TestAQueueThatWorkersKeepEmptyIsCountedAndItsProcessingListIsNot(t *testing.T) {
	s := start(t)
	s.Batch([]string{"LPUSH", "q", "a", "b"}, []string{"RPOP", "q", "2"}, []string{"LPUSH", "abandoned", "a"}, []string{"RPOP", "abandoned"},
		[]string{"LPUSH", "leased", "a"}, []string{"QTAKE", "1", "leased", "working", "RIGHT", "LEASE", "600"})
	if err := errors.Join(s.server.Open().Send("BRPOP", "q", "0"), s.AwaitInfo("clients", "blocked_clients", 1)); err != nil {
		t.Fatal(err)
	}
	s.wantMetrics("quern_queues 2", `quern_queue_taken_total{db="0",queue="q"} 2`, `quern_queue_waiters{db="0",queue="q"} 1`,
		`quern_queue_inflight_jobs{db="0",queue="leased"} 1`)
}

// A field of INFO that is renamed would otherwise drop its series, and silence an alert, unnoticed.
func TestEveryMetricIsServedAndDocumentedAndAlertsUseNoOther(t *testing.T) {
	s := start(t)
	s.Call("LPUSH", "q", "job")
	if r, err := s.Do("GET", "q"); err != nil || !strings.HasPrefix(r.Text, "WRONGTYPE") {
		t.Fatal(r, err)
	}
	text := s.wantMetrics()
	for reason := range refusalFields {
		s.wantMetrics(`quern_refusals_total{reason="` + reason + `"} 0`)
	}
	names := regexp.MustCompile(`\bquern_[a-z_]+\b`)
	read := func(path string) string {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	manual := read("../../docs/monitoring.md")
	for _, name := range names.FindAllString(read("series.go")+manual+read("../../docs/alerts.yml"), -1) {
		if !regexp.MustCompile(`\b` + name + `[ {]`).MatchString(text) {
			t.Errorf("%s is not served", name)
		}
	}
	for _, served := range regexp.MustCompile(`# TYPE (quern_\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(manual, "`"+served[1]+"`") {
			t.Errorf("%s is not documented", served[1])
		}
	}
}
