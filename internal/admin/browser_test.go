//go:build interop

package admin

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"quern/internal/client"
)

// A tab is headless Chromium showing a site's dashboard.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func browse(s *site) tab {
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.WindowSize(1280, 900), chromedp.Flag("no-sandbox", os.Geteuid() == 0), // the sandbox does not run as root
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	})
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.t.Context()), 5*time.Minute)
	s.t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	s.t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	messages, problems := chromedp.Console(ctx), make(chan []string)
	go func() {
		// An exception, or anything that the content policy blocked. A refused call is the page's to show.
		var seen []string
		for m, err := range messages {
			refused := strings.HasPrefix(m.Text, "Failed to load") && strings.Contains(m.URL, "/api/")
			if err == nil && !refused && (m.Type == "error" || m.Type == chromedp.ConsoleException) {
				seen = append(seen, m.Text)
			}
		}
		problems <- seen
	}()
	s.t.Cleanup(func() {
		cancel()
		if seen := <-problems; len(seen) > 0 {
			s.t.Errorf("in the console: %q", seen)
		}
	})
	b := tab{s.t, ctx}
	b.do(chromedp.Navigate("http://" + s.addr))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// until waits for a JavaScript expression to give this string.
func (b tab) until(expression, want string) {
	b.t.Helper()
	err := client.Eventually(func() error {
		got, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](expression, chromedp.EvalAwaitPromise))
		if err == nil && got != want {
			return fmt.Errorf("got %q, want %q", got, want)
		}
		return err
	})
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
}

// see waits until the visible elements that match hold these texts.
func (b tab) see(selector string, texts ...string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility()).map((e) => e.textContent).join("|")`, selector), strings.Join(texts, "|"))
}

// press works a control as someone without a mouse would.
func (b tab) press(selector, keys string) {
	b.t.Helper()
	b.until(fmt.Sprintf(`{ const e = document.querySelector(%q); e?.focus(); e?.select?.(); String(e === document.activeElement) }`, selector), "true")
	b.do(chromedp.KeyEvent(keys))
}
