package suite

import (
	"fmt"
	"time"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

const oneCoreName = "one core"

func scaling(s Settings) []Row {
	row := func(name, about string, run int, flags []string, goal report.Goal) Row {
		one, two := fed(s, manyKeys, run, flags)
		// What the machine gives to a second core when nothing is shared.
		control := one.named("control: two servers")
		control.twins = 1
		return Row{
			name: name, About: about, headline: true, sides: []side{two, one, control},
			goals: []report.Goal{goal, {Metric: workload.Rate, Of: control.name, Against: one.name}},
		}
	}
	return []Row{
		row("everysec", "two cores against one, on 1,000 keys, fed in process", 1, everysec(), atLeast(1.7, workload.Rate, oneCoreName).Aiming(1.9)),
		row("no-log", "the same with no log", 1, noLog(), shown(workload.Rate, oneCoreName)),
		row("runs", "scaling/everysec with each pipeline on one key, as a producer or a worker has it", 64, everysec(), shown(workload.Rate, oneCoreName)),
	}
}

// fed returns a server with its clients inside it, on one core and on two. Both
// have the shards that two cores get by default.
func fed(s Settings, keys, run int, flags []string) (one, two side) {
	on := func(cores int) side {
		server := quern(workload.Fed(keys, run, s.scaledTime(2*time.Second)), flags, "--shards", "8", "--loops", fmt.Sprint(cores))
		server.program = Fed
		return server.on(cores)
	}
	return on(1).named(oneCoreName), on(2).named("two cores")
}
