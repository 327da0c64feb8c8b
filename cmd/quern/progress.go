package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"quern/internal/migrate"
)

// An importMeter draws a bar for each pass on a terminal, and writes a line for each anywhere else.
type importMeter struct {
	out   io.Writer
	title string
	bar   *progressbar.ProgressBar
}

func (m *importMeter) show(p migrate.Progress) {
	if p.Total == 0 {
		return
	}
	if title := fmt.Sprintf("%s db %d", p.Pass, p.DB); title != m.title {
		m.clear()
		m.title = title
		if f, ok := m.out.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
			fmt.Fprintf(m.out, "%s: %d elements\n", title, p.Total)
			return
		}
		m.bar = progressbar.NewOptions64(p.Total, progressbar.OptionSetWriter(m.out), progressbar.OptionSetDescription(title),
			progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	if m.bar != nil {
		_ = m.bar.Set64(p.Done) // a bar that cannot be drawn is no reason to stop
	}
}

func (m *importMeter) clear() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}
