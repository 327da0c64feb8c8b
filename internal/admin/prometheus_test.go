//go:build interop

package admin

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

func promtool(t *testing.T, stdin string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "promtool", args...)
	cmd.Stdin = strings.NewReader(stdin)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %v: %v\n%s", args, err, out)
	}
}

func TestPromtoolAcceptsTheMetrics(t *testing.T) {
	s := start(t)
	s.kill("<b>\"\n\xff", "job")
	promtool(t, s.wantMetrics("quern_up 1", "quern_queues 1"), "check", "metrics")
}

func TestAlertsFireForTroubleAlone(t *testing.T) {
	promtool(t, "", "check", "rules", "--lint-fatal", "../../docs/alerts.yml")
	promtool(t, "", "test", "rules", "testdata/alerts.yml")
}

func TestPrometheusScrapesAQueueAndRaisesItsAlert(t *testing.T) {
	s := start(t)
	s.kill("mail", "job")
	rules, err := filepath.Abs("../../docs/alerts.yml")
	if err != nil {
		t.Fatal(err)
	}
	dir, addr := t.TempDir(), "127.0.0.1:"+daemon.FreePort(t)
	config := fmt.Sprintf(`{global: {scrape_interval: 1s, evaluation_interval: 1s}, rule_files: [%q],
		scrape_configs: [{job_name: quern, static_configs: [{targets: [%q]}]}]}`, rules, s.addr)
	if err := os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+addr)
	cmd.Dir = dir
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed when the test's context ends
	err = client.Eventually(func() error {
		response, err := http.PostForm("http://"+addr+"/api/v1/query", map[string][]string{"query": {`ALERTS{alertname="QuernDeadLetters",queue="mail"}`}})
		if err != nil {
			return err
		}
		defer response.Body.Close()
		var answer struct {
			Data struct{ Result []json.RawMessage }
		}
		if err := json.NewDecoder(response.Body).Decode(&answer); err != nil {
			return err
		}
		if n := len(answer.Data.Result); n != 1 {
			return fmt.Errorf("%d alerts", n)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}
