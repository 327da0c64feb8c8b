package workload

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

// SteadyAllocations counts Quern's heap allocations while jobs pass through a
// queue that neither grows nor empties.
func SteadyAllocations(jobs int) Workload {
	return func(t *Trial) {
		const depth, standing = 16, 1000
		key, job := t.key("queue"), plainJob(jobSize)
		for i := range standing {
			t.control.Do("LPUSH", key, job).WantInt(i + 1)
		}
		request := bytes.Repeat(append(wire.Command("LPUSH", key, job), wire.Command("RPOP", key)...), depth/2)
		clients, turns, want := load.Connect(t.Session, connections), ceilDiv(jobs, depth/2), []byte(job)
		run := func(turns int) {
			clients.Share(turns, func(_, _ int, c *wire.Conn) {
				c.Ask(request)
				for range depth / 2 {
					c.WantBetween(standing+1, standing+connections)
					c.WantBulk(want)
				}
			})
		}
		run(ceilDiv(turns, 10))
		t.allocations() // The first scrape sets up more than later ones.
		first, second := t.allocations(), t.allocations()
		run(turns)
		scraping := second - first
		t.record("", Allocations, max(t.allocations()-second-scraping, 0)/float64(turns*depth))
	}
}

// Scraped runs w while the server's metrics are fetched once a second.
func Scraped(w Workload) Workload {
	return func(t *Trial) {
		ctx, stop := context.WithCancel(t.Context())
		var scraping sync.WaitGroup
		scraping.Go(func() {
			for ticks := time.Tick(time.Second); ; {
				t.scrape()
				select {
				case <-ticks:
				case <-ctx.Done():
					return
				}
			}
		})
		w(t)
		stop()
		scraping.Wait()
	}
}

func (t *Trial) allocations() float64 {
	const name = "go_memstats_mallocs_total"
	_, value, _ := strings.Cut(t.scrape(), "\n"+name+" ")
	var count float64
	if _, err := fmt.Sscan(value, &count); err != nil {
		t.Failf("the server's metrics have no %s", name)
	}
	return count
}

func (t *Trial) scrape() string {
	page, err := fetch(t.Context(), "http://"+t.target.MetricsAddr+"/metrics")
	t.Check(err)
	return string(page)
}

func fetch(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", url, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, 16*mib))
}
