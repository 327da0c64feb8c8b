package suite

import "quern/bench/internal/report"

// absolute stands for the other side, in a goal that has none.
const absolute = ""

func atLeast(bound float64, metric report.Metric, against string) report.Goal {
	return report.Goal{Metric: metric, Against: against, Direction: report.AtLeast, Bound: bound}
}

func atMost(bound float64, metric report.Metric, against string) report.Goal {
	return report.Goal{Metric: metric, Against: against, Direction: report.AtMost, Bound: bound}
}

// shown is a ratio that is reported and drawn, and has no bound.
func shown(metric report.Metric, against string) report.Goal {
	return report.Goal{Metric: metric, Against: against}
}
