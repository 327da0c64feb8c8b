//go:build interop

package admin

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const markup = `<img src=x onerror="document.title='run'"><script>alert(1)</script>&amp;`

func TestMarkupInKeysAndJobsIsShownAsText(t *testing.T) {
	s := start(t)
	s.kill(markup, markup)
	s.Batch([]string{"LPUSH", markup, "<i>held</i>", `{"a":"<b>"}`, "\xff<b>"}, []string{"RPOPLPUSH", markup, "<u>working"},
		[]string{"QPUSH", markup, "LEFT", "<s>later", "DELAY", "600"})
	b := browse(s)
	b.see("#queues tbody a", markup)
	b.press("#queues tbody a", kb.Enter)
	b.see("h1", markup)
	b.see("#jobs pre", markup)
	for state, text := range map[string]string{"ready": "{\n  \"a\": \"<b>\"\n}", "inflight": "<i>held</i>", "delayed": "<s>later"} {
		b.press("#show-"+state, kb.Enter)
		b.see("#jobs pre", text)
		b.until(`String(document.querySelectorAll("main :is(img, script, u, s, #jobs b, #jobs i)").length)`, "0")
	}
	b.until(`String(performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin)))`, "true")
	b.do(chromedp.EmulateViewport(360, 700))
	b.until(`String(document.documentElement.scrollWidth <= innerWidth)`, "true")
}

func TestAQueueIsFoundAndRepairedByKeyboard(t *testing.T) {
	s := start(t)
	b := browse(s)
	b.see("h1", "No queues yet")
	b.see("#empty pre:first-of-type", "redis-cli -p "+s.server.Port+` LPUSH emails '{"to":"ada@example.com"}'`)
	s.Batch([]string{"LPUSH", "audio", "1", "2"}, []string{"LPUSH", "video", "1", "2", "3"})
	s.kill("mail", "first", "second", "third")
	b.until(`document.querySelector("#queues tbody a")?.textContent ?? ""`, "mail")
	b.press("#queues th:nth-child(3) button", kb.Enter)
	b.see("#queues tbody a", "video", "audio", "mail")
	b.do(chromedp.KeyEvent("/"))
	b.until("document.activeElement.id", "search")
	b.press("#search", "MAI")
	b.see("#queues tbody a", "mail")
	b.press("#queues tbody a", kb.Enter)

	b.see("#jobs code", "first", "second", "third")
	b.press("#jobs button", kb.Enter)
	b.press("dialog .danger", kb.Enter)
	b.see("#jobs code", "second", "third")
	b.press("#purge", kb.Enter)
	b.press("dialog button", kb.Escape)
	b.press("#redrive", kb.Enter)
	b.see("#toast", "2 jobs went back to the queue.")
	s.Want(":2", "LLEN", "mail")

	b.press("#pause", kb.Enter)
	b.see(".heading .chip", "Paused")
	s.Want("nil", "RPOP", "mail")
	b.press("#pause", kb.Enter)
	b.see("#pause", "Pause")

	b.press("[name=maxlen]", "2"+kb.Enter)
	b.see(".heading .chip", "Full")
	s.Want(`["pattern", "mail", "lease", "600", "maxdeliveries", :1, "deadletter", nil, "maxlen", :2]`, "QPOLICY", "GET", "mail")
	b.press("#remove-policy", kb.Enter)
	b.press("dialog .danger", kb.Enter)
	b.see("#toast", "The policy was removed.")
	s.Want("[]", "QPOLICY", "LIST")

	s.kill("mail", "fourth")
	b.see("#show-dead b", "1")
	b.press("#show-dead", kb.Enter)
	b.press("#purge", kb.Enter)
	b.press("dialog .danger", kb.Enter)
	b.see("#show-dead b", "0")
}

func TestTheDashboardAsksForThePasswordAndSaysWhenTheServerIsGone(t *testing.T) {
	s := start(t)
	s.Batch([]string{"LPUSH", "secret", "job"}, []string{"CONFIG", "SET", "requirepass", "sésame"})
	b := browse(s)
	b.press("#password", "wrong"+kb.Enter)
	b.see(".problem", "That password is wrong.")
	b.press("#password", "sésame"+kb.Enter)
	b.see("#queues tbody a", "secret")
	s.server.Stop()
	b.see("#offline", "The server does not answer. Trying again…")
	s.server.Start()
	b.see("#offline")
}

func TestEachKindOfTroubleGetsItsDiagnosis(t *testing.T) {
	b := browse(start(t))
	// Each case is a queue now, and how it differed ten seconds before.
	for _, c := range []struct{ now, before, want string }{
		{`{}`, `{}`, "Idle "},
		{`{ready: 5, oldestAge: 1, pushed: 90, taken: 85}`, `{pushed: 0, taken: 0}`, "Healthy "},
		{`{ready: 5, oldestAge: 90}`, `{}`, "Stalled No worker is taking jobs. The oldest has waited 1m 30s."},
		{`{ready: 5, oldestAge: 90, paused: 1}`, `{}`, "Paused 5 jobs held until it is resumed."},
		{`{ready: 500, oldestAge: 90, pushed: 300, taken: 100}`, `{ready: 300, pushed: 0, taken: 0}`, "Falling behind Jobs arrive at 30/s, and workers take 10/s."},
		{`{ready: 300, oldestAge: 90, taken: 100}`, `{ready: 400, taken: 0}`, "Catching up Empty in about 30s at this pace."},
		{`{ready: 1, delayed: 1, policy: {maxlen: 2}}`, `{}`, "Full At its limit of 2 jobs, so producers are refused."},
		{`{taken: 100, redelivered: 25}`, `{taken: 0, redelivered: 0}`, "Retrying 25% of deliveries come back unacknowledged."},
		{`{dead: 3}`, `{dead: 1}`, "Failing Jobs are running out of deliveries: 3 dead, and rising."},
		{`{dead: 1}`, `{}`, "Dead letters 1 job ran out of deliveries."},
	} {
		b.until(fmt.Sprintf(`Promise.all([import("/history.js"), import("/diagnose.js")]).then(([{ History }, { diagnose }]) => {
			const [history, now] = [new History(), { ready: 0, inflight: 0, delayed: 0, dead: 0, pushed: 0, taken: 0, redelivered: 0, ...%s }];
			history.add({ ...now, ...%s }, 0);
			history.add(now, 10);
			const { label, why } = diagnose(history);
			return label + " " + why;
		})`, c.now, c.before), c.want)
	}
}
