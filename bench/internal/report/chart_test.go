package report

import (
	"encoding/xml"
	"slices"
	"testing"
)

type drawing struct {
	Texts []string `xml:"text"`
	Rects []struct {
		Class string `xml:"class,attr"`
		X     int    `xml:"x,attr"`
		Width string `xml:"width,attr"`
	} `xml:"rect"`
}

func draw(t *testing.T, results []*Result) (d drawing) {
	t.Helper()
	if err := xml.Unmarshal([]byte(Chart(results)), &d); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestALossIsDrawnAsLongAsAWinByTheSameFactor(t *testing.T) {
	// A has twice B's figure, which is a win in a rate and a loss in a time.
	more := threeRounds(Goal{Metric: "rate", Against: "B", Direction: AtLeast, Bound: 1})
	less := threeRounds(Goal{Metric: "rate", Against: "B", Direction: AtMost, Bound: 1})
	d := draw(t, slices.Concat(more, less))
	win, loss := d.Rects[len(d.Rects)-2], d.Rects[len(d.Rects)-1]
	if win.Class != "win" || loss.Class != "loss" || win.Width != loss.Width || loss.X >= win.X {
		t.Errorf("got %+v and %+v", win, loss)
	}
	if want := []string{"rate B ÷ A", "0.50x"}; !slices.Equal(d.Texts[len(d.Texts)-2:], want) {
		t.Errorf("got %q, want it to end with %q", d.Texts, want)
	}
}

func TestTheChartNamesWhatHasNoFigure(t *testing.T) {
	d := draw(t, append(threeRounds(Goal{Metric: "rate", Against: "C"}), &Result{Suite: "a", Row: "<b>", Absence: "it failed"}))
	if want := []string{"rate ÷ C", "not run", "a/<b>", "no figures"}; !slices.Equal(d.Texts[len(d.Texts)-4:], want) {
		t.Errorf("got %q, want it to end with %q", d.Texts, want)
	}
}
