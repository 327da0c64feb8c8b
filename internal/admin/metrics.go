package admin

import (
	"net/http"
	"regexp"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const maxScrapes = 4 // at one time

func (s *Server) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	// The usual figures for the heap include garbage, which hides a slow leak.
	liveHeap := collectors.WithGoCollectorRuntimeMetrics(collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile("^/gc/heap/live:bytes$")})
	registry.MustRegister(collector{s}, collectors.NewGoCollector(liveHeap), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes})
}

// A collector asks the server at each scrape, so metrics cost nothing in between.
type collector struct{ *Server }

// Describe describes nothing: which series exist depends on the server's answers.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	out, up := scrape(metrics), 1.0
	if err := c.collect(out); err != nil {
		c.options.Log.Warn("metrics are incomplete", "error", err)
		up = 0
	}
	out.one("quern_up", "1 if the server answered this scrape.", up)
}

func (c collector) collect(out scrape) error {
	server, err := open(c.options.DialTrusted)
	if err != nil {
		return err
	}
	defer server.Close()
	fields, err := server.info("everything")
	if err != nil {
		return err
	}
	out.server(fields)
	if fields.obstacle() != nil {
		return nil
	}
	limit, err := server.setting("metrics-max-queues")
	if err != nil || limit.int() == 0 {
		return err
	}
	n, err := c.census.take(server, "*")
	if err == nil {
		out.queues(n, int(limit.int()))
	}
	return err
}

type scrape chan<- prometheus.Metric

func (out scrape) one(name, help string, value float64) {
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), gauge, value)
}

func (out scrape) fields(from info, series []infoSeries, labels prometheus.Labels) {
	for _, s := range series {
		if value, ok := from.number(s.field); ok {
			out <- prometheus.MustNewConstMetric(prometheus.NewDesc(s.name, s.help, nil, labels), s.kind, value)
		}
	}
}

func (out scrape) timing(from info, t timing, labels prometheus.Labels) {
	count, _ := from.number(t.count)
	if usec, ok := from.number(t.usec); ok {
		out <- prometheus.MustNewConstSummary(prometheus.NewDesc(t.name, t.help, nil, labels), uint64(count), usec/1e6, nil)
	}
}

func (out scrape) server(fields info) {
	version := prometheus.Labels{"version": key(fields["quern_version"]).label()}
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc("quern_build_info", "Always 1, with the version as a label.", nil, version), gauge, 1)
	out.fields(fields, serverSeries, nil)
	for reason, field := range refusalFields {
		refusals := infoSeries{"quern_refusals_total", field, counter, "Clients refused or closed, by the limit that they met."}
		out.fields(fields, []infoSeries{refusals}, prometheus.Labels{"reason": reason})
	}
	for _, t := range serverTimings {
		out.timing(fields, t, nil)
	}
	for _, group := range rowSeries {
		for name, row := range fields.rows(group.prefix) {
			// A script chooses the code of its errors, so that name too may hold any bytes.
			out.fields(row, group.series, prometheus.Labels{group.label: key(name).label()})
		}
	}
	for name, row := range fields.rows("cmdstat_") {
		out.timing(row, commandTiming, prometheus.Labels{"command": name})
	}
}

// queues gives series to the fullest limit queues, and one sum to the rest.
func (out scrape) queues(n *count, limit int) {
	shown := n.queues[:min(len(n.queues), limit)]
	labels := make([][]string, len(shown))
	for i, q := range shown {
		labels[i] = []string{strconv.Itoa(q.DB), q.Key.label()}
	}
	for _, s := range queueSeries {
		desc := prometheus.NewDesc(s.name, s.help, []string{"db", "queue"}, nil)
		for i := range shown {
			out <- prometheus.MustNewConstMetric(desc, s.kind, float64(s.value(&shown[i])), labels[i]...)
		}
	}
	var jobs, complete int64
	for _, q := range n.queues[len(shown):] {
		jobs += q.jobs()
	}
	if n.complete {
		complete = 1
	}
	out.one("quern_queues", "Queues counted.", float64(len(n.queues)))
	out.one("quern_queues_complete", "0 if there were too many keys or queues to count them all.", float64(complete))
	out.one("quern_queues_omitted", "Queues that have no series because of metrics-max-queues.", float64(len(n.queues)-len(shown)))
	out.one("quern_queues_omitted_jobs", "Jobs in those queues, in any state.", float64(jobs))
}
