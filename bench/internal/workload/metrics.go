package workload

import "quern/bench/internal/report"

// The metrics that workloads record.
const (
	Rate        report.Metric = "ops/s"
	RatePerCPU  report.Metric = "ops/CPU s"
	Offered     report.Metric = "offered ops/s"
	SendLag     report.Metric = "send lag p99 ms"
	Busy        report.Metric = "busy %"
	Handoff     report.Metric = "hand-off ns"
	P50         report.Metric = "p50 ms"
	P99         report.Metric = "p99 ms"
	P999        report.Metric = "p99.9 ms"
	Longest     report.Metric = "max ms"
	Resident    report.Metric = "resident MiB"
	Peak        report.Metric = "peak MiB"
	Added       report.Metric = "added resident MiB"
	AddedMapped report.Metric = "added mapped MiB"
	BytesEach   report.Metric = "bytes each"
	Checkpoints report.Metric = "checkpoints"
	Elapsed     report.Metric = "seconds"
	RestartTime report.Metric = "restart s"
	FillRate    report.Metric = "fill jobs/s"
	DrainRate   report.Metric = "drain jobs/s"
	AckCPU      report.Metric = "CPU µs/ack"
	FirstAcks   report.Metric = "first batch ms"
	Allocations report.Metric = "allocations/op"
	IdleCPU     report.Metric = "idle CPU ms/s"
	AddedCPU    report.Metric = "added CPU ms/s"
)

// The phases of a workload that pushes and then pops.
const (
	Push = "push"
	Pop  = "pop"
)
