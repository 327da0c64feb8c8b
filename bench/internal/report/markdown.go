package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Suite returns a section on rows of one suite.
func Suite(results []*Result) string {
	var notes strings.Builder
	for _, r := range results {
		if r.Absence != "" {
			fmt.Fprintf(&notes, "**%s** has no figures: %s.\n\n", r.Name(), r.Absence)
		}
	}
	measured := slices.DeleteFunc(slices.Clone(results), func(r *Result) bool { return r.Absence != "" })
	return "## " + results[0].Suite + "\n\n" + figures(measured) + goals(measured) + notes.String()
}

// figures returns tables of each side's medians, and of the subject's ratios to
// the other sides. Neighbouring rows share a table if it has their columns.
func figures(results []*Result) string {
	var out strings.Builder
	for len(results) > 0 {
		metrics := results[0].metrics()
		header := []string{"row", "server"}
		for _, metric := range metrics {
			header = append(header, string(metric))
		}
		lines := [][]string{header}
		for ; len(results) > 0 && results[0].fits(metrics); results = results[1:] {
			lines = append(lines, results[0].lines(metrics)...)
		}
		out.WriteString(table(lines))
	}
	return out.String()
}

// goals returns a table of verdicts, or "" if no row has a goal.
func goals(results []*Result) string {
	lines := [][]string{{"row", "figure", "median", "rounds", "goal", "aim", "verdict"}}
	for _, r := range results {
		for _, goal := range r.Goals {
			lines = append(lines, r.judge(goal))
		}
	}
	if len(lines) == 1 {
		return ""
	}
	return table(lines)
}

// judge returns a goal's line of the table.
func (r *Result) judge(g Goal) []string {
	format := number
	if g.Against != "" {
		format = times
	}
	value, rounds := r.outcome(g)
	var spread, bound, aim string
	if len(rounds) > 1 && !math.IsNaN(value) {
		spread = format(slices.Min(rounds)) + " to " + format(slices.Max(rounds))
	}
	if g.Direction != "" {
		bound = string(g.Direction) + " " + format(g.Bound)
	}
	if g.Aim != 0 {
		aim = format(g.Aim)
	}
	figure := strings.TrimSpace(string(g.Metric) + " " + g.comparison())
	return []string{r.label(g.Phase), figure, format(value), spread, bound, aim, r.verdict(g, value)}
}

func (r *Result) fits(columns []Metric) bool {
	return !slices.ContainsFunc(r.Series, func(s Series) bool { return !slices.Contains(columns, s.Metric) })
}

func (r *Result) lines(columns []Metric) [][]string {
	var lines [][]string
	for _, phase := range r.phases() {
		label := r.label(phase)
		add := func(name string, cell func(Metric) string) {
			var cells []string
			for _, metric := range columns {
				cells = append(cells, cell(metric))
			}
			if strings.Join(cells, "") != "" {
				lines, label = append(lines, append([]string{label, name}, cells...)), ""
			}
		}
		for _, side := range r.Sides {
			add(side, func(m Metric) string { return number(r.Median(side, phase, m)) })
		}
		for _, side := range r.Sides[1:] {
			add("÷ "+side, func(m Metric) string { return times(r.ratio(side, phase, m)) })
		}
	}
	return lines
}

// table pads its cells, so that it can be read in a terminal too. The first two
// columns are names, and the rest are aligned as numbers.
func table(lines [][]string) string {
	const nameColumns = 2
	widths := make([]int, len(lines[0]))
	for _, line := range lines {
		for i, cell := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell), len("--:"))
		}
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
		if i >= nameColumns {
			rule[i] = rule[i][1:] + ":"
		}
	}
	var out strings.Builder
	for _, line := range slices.Insert(lines, 1, rule) {
		for i, cell := range line {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if i < nameColumns {
				out.WriteString("| " + cell + padding + " ")
			} else {
				out.WriteString("| " + padding + cell + " ")
			}
		}
		out.WriteString("|\n")
	}
	return out.String() + "\n"
}

// number keeps three significant digits, or all of a whole part that has more.
func number(v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case math.Abs(v) >= 100:
		return message.NewPrinter(language.English).Sprintf("%.0f", v)
	default:
		return strconv.FormatFloat(v, 'g', 3, 64)
	}
}

func times(ratio float64) string {
	if math.IsNaN(ratio) {
		return ""
	}
	return strconv.FormatFloat(ratio, 'f', 2, 64) + "x"
}
