package report

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's measures, in pixels.
const (
	chartWidth          = 800
	margin              = 16
	comparisonRight     = 436 // where the text before a bar ends
	plotLeft, plotRight = 452, 740
	headHeight          = 104
	lineHeight, rowGap  = 15, 7
	barHeight           = 9
)

// The chart has a background of its own, so that it can be read on any page.
const chartStyle = `text{font:12px system-ui,sans-serif;fill:#1f2328}.note{fill:#59636e}.bold{font-weight:600}` +
	`.end{text-anchor:end}.middle{text-anchor:middle}.page{fill:#fff}.grid{stroke:#d8dee4}.mark{stroke:#1f2328}` +
	`@media(prefers-color-scheme:dark){text{fill:#e6edf3}.note{fill:#9ea7b3}.page{fill:#0d1117}.grid{stroke:#30363d}.mark{stroke:#e6edf3}}` +
	`.win{fill:#2f81f7}.loss{fill:#e8590c}.control{fill:#8c959f}`

// A bar is one ratio, turned so that more is better.
type bar struct {
	comparison string
	ratio      float64
	bound      float64 // 0 if it has none
	control    bool
}

// A group is the bars of one row, or else why it has none.
type group struct {
	name, absence string
	bars          []bar
}

func (r *Result) group() group {
	g := group{name: r.Name(), absence: r.Absence}
	for _, goal := range r.Goals {
		if goal.Against == "" {
			continue
		}
		b := bar{comparison: goal.comparison(), bound: goal.Bound, control: goal.Of != ""}
		b.ratio, _ = r.outcome(goal)
		if r.lessIsBetter(goal.Metric) {
			b.comparison, b.ratio = goal.Against+" ÷ "+cmp.Or(goal.Of, r.Sides[0]), divide(1, b.ratio)
			if b.bound != 0 {
				b.bound = 1 / b.bound
			}
		}
		b.comparison = strings.TrimSpace(goal.Phase + " " + string(goal.Metric) + " " + b.comparison)
		g.bars = append(g.bars, b)
	}
	return g
}

func (r *Result) lessIsBetter(metric Metric) bool {
	return slices.ContainsFunc(r.Goals, func(g Goal) bool { return g.Metric == metric && g.Direction == AtMost })
}

// Chart draws every ratio that a goal names, as SVG. Bars start at 1 on a
// logarithmic scale, so that a loss is as long as a win by the same factor.
func Chart(results []*Result) string {
	c := canvas{low: -1, high: 1}
	var groups []group
	bottom := headHeight
	for _, r := range results {
		g := r.group()
		if len(g.bars) == 0 && g.absence == "" {
			continue
		}
		for _, b := range g.bars {
			c.include(b.ratio)
			c.include(b.bound)
		}
		groups = append(groups, g)
		bottom += g.height()
	}

	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img">`, chartWidth, bottom+margin)
	c.printf(`<title>Quern beside its peers</title><style>%s</style>`, chartStyle)
	c.printf(`<rect class="page" width="100%%" height="100%%" rx="6"/>`)
	c.head(bottom)
	top := headHeight
	for _, g := range groups {
		c.group(g, top)
		top += g.height()
	}
	c.line("mark", c.x(1), headHeight-4, c.x(1), bottom)
	c.printf(`</svg>`)
	return c.String()
}

func (g group) height() int { return max(len(g.bars), 1)*lineHeight + rowGap }

// A canvas is SVG under way, with a scale from 2^low to 2^high.
type canvas struct {
	strings.Builder
	low, high float64
}

func (c *canvas) include(ratio float64) {
	if ratio > 0 {
		c.low, c.high = min(c.low, math.Floor(math.Log2(ratio))), max(c.high, math.Ceil(math.Log2(ratio)))
	}
}

func (c *canvas) x(ratio float64) int {
	return plotLeft + int(math.Round((math.Log2(ratio)-c.low)/(c.high-c.low)*(plotRight-plotLeft)))
}

func (c *canvas) head(bottom int) {
	const legendY, maxTicks = 80, 6
	c.text("bold", margin, 26, "Quern beside its peers")
	c.text("note", margin, 44, "Ratios of medians, each from one run, on a logarithmic scale. Right of the line is better.")
	c.text("note", margin, 60, `A peer keeps a log if Quern does, unless it is marked "no log".`)
	x := margin
	for _, key := range [][2]string{{"win", "ahead"}, {"loss", "behind"}, {"control", "control"}} {
		c.rect(key[0], x, x+barHeight, legendY)
		c.text("note", x+barHeight+5, legendY, key[1])
		x += 76
	}
	c.boundMark(x+4, legendY)
	c.text("note", x+barHeight+5, legendY, "must reach")

	step := math.Ceil((c.high - c.low) / maxTicks)
	for power := math.Ceil(c.low/step) * step; power <= c.high; power += step {
		ratio := math.Exp2(power)
		c.line("grid", c.x(ratio), headHeight-4, c.x(ratio), bottom)
		c.text("note middle", c.x(ratio), headHeight-10, number(ratio)+"x")
	}
}

func (c *canvas) group(g group, top int) {
	c.line("grid", margin, top, chartWidth-margin, top)
	y := top + lineHeight
	c.text("bold", margin, y, g.name)
	if g.absence != "" {
		c.text("note end", comparisonRight, y, "no figures")
	}
	for _, b := range g.bars {
		c.text("note end", comparisonRight, y, b.comparison)
		c.bar(b, y)
		y += lineHeight
	}
}

func (c *canvas) bar(b bar, y int) {
	const figureRight = chartWidth - margin
	if !(b.ratio > 0) {
		c.text("note end", figureRight, y, "not run")
		return
	}
	class, figureClass := "win", "end"
	switch {
	case b.control:
		class = "control"
	case b.ratio < 1:
		class, figureClass = "loss", "end bold loss"
	}
	c.rect(class, c.x(min(b.ratio, 1)), c.x(max(b.ratio, 1)), y)
	if b.bound != 0 {
		c.boundMark(c.x(b.bound), y)
	}
	c.text(figureClass, figureRight, y, times(b.ratio))
}

// Like text, these stand on the baseline y.

func (c *canvas) rect(class string, left, right, y int) {
	c.printf(`<rect class="%s" x="%d" y="%d" width="%d" height="%d"/>`, class, left, y-barHeight, max(right-left, 1), barHeight)
}

func (c *canvas) boundMark(x, y int) {
	c.printf(`<path class="mark" stroke-width="3" d="M%d %dV%d"/>`, x, y-barHeight-2, y+2)
}

func (c *canvas) text(class string, x, y int, text string) {
	c.printf(`<text class="%s" x="%d" y="%d">%s</text>`, class, x, y, html.EscapeString(text))
}

func (c *canvas) line(class string, x1, y1, x2, y2 int) {
	c.printf(`<path class="%s" d="M%d %dL%d %d"/>`, class, x1, y1, x2, y2)
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }
