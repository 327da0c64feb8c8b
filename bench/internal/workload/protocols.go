package workload

import (
	"strconv"
	"time"

	"quern/bench/internal/wire"
)

// longLease outlasts any trial.
const longLease = "3600"

// MoveCycle is LPUSH, BLMOVE and LREM. Each worker has a processing list,
// on another shard than the queue.
func MoveCycle(jobs int) Workload { return cycle(moveAndRemove, jobs) }

func moveAndRemove(q cycleQueue) ([]cycleWorker, func()) {
	processing := q.apart("processing", connections, q.name)
	workers := make([]cycleWorker, len(processing))
	for i, list := range processing {
		ack := wire.Prefix(1, "LREM", list, "1")
		workers[i] = q.listWorker(constant("BLMOVE", q.name, list, "RIGHT", "LEFT", "5"), q.ackByJob(ack))
	}
	return workers, func() { q.wantTotalLength(processing, 0) }
}

// PolicyCycle is MoveCycle on a queue whose policy gives leases.
func PolicyCycle(jobs int) Workload { return cycle(leaseByPolicy, jobs) }

func leaseByPolicy(q cycleQueue) ([]cycleWorker, func()) {
	q.control.Do("QPOLICY", "SET", q.name, "LEASE", longLease).WantStatus("OK")
	workers, wantEmpty := moveAndRemove(q)
	return workers, func() {
		wantEmpty()
		info := q.control.Do("QINFO", q.name).Map()
		info.Want("inflight", 0)
		info.Want("acked", q.total)
	}
}

// ReceiptCycle is LPUSH, QTAKE and QACK, on the same lists as MoveCycle.
func ReceiptCycle(jobs int) Workload { return cycle(leaseByReceipt, jobs) }

func leaseByReceipt(q cycleQueue) ([]cycleWorker, func()) {
	processing, source := q.apart("processing", connections, q.name), []byte(q.name)
	workers := make([]cycleWorker, len(processing))
	for i, list := range processing {
		ack := wire.Prefix(1, "QACK", list)
		workers[i] = q.listWorker(constant("QTAKE", "1", q.name, list, "RIGHT", "LEASE", longLease),
			func(c *wire.Conn, acks []byte) []byte {
				c.WantArray(1)
				job := readDelivery(c, source)
				q.ledger.Deliver(job)
				c.WantInt(1)
				return wire.AppendArg(append(acks, ack...), c.Bulk())
			})
	}
	return workers, func() {
		q.wantTotalLength(processing, 0)
		q.control.Do("QINFO", q.name).Map().Want("inflight", 0)
	}
}

// readDelivery reads an entry of QTAKE's reply as far as its job. The delivery
// number and the receipt follow.
func readDelivery(c *wire.Conn, source []byte) (job []byte) {
	c.WantArray(4)
	c.WantBulk(source)
	return c.Bulk()
}

// ScriptCycle is the least that gives Redis a lease: a script pops a job into
// a sorted set of deadlines, and a plain ZREM acknowledges it.
func ScriptCycle(jobs int) Workload { return cycle(leaseByScript, jobs) }

func leaseByScript(q cycleQueue) ([]cycleWorker, func()) {
	const script = `local job = redis.call('RPOP', KEYS[1])
if job then redis.call('ZADD', KEYS[2], ARGV[1], job) end
return job`
	leases := q.key("leases")
	digest := string(q.control.Do("SCRIPT", "LOAD", script).Bulk())
	call := wire.Prefix(1, "EVALSHA", digest, "2", q.name, leases)
	take := func(request []byte) []byte {
		var digits [20]byte
		deadline := strconv.AppendInt(digits[:0], time.Now().Add(time.Hour).UnixMilli(), 10)
		return wire.AppendArg(append(request, call...), deadline)
	}
	workers := make([]cycleWorker, connections)
	for i := range workers {
		workers[i] = q.listWorker(take, q.ackByJob(wire.Prefix(1, "ZREM", leases)))
	}
	return workers, func() { q.control.Do("ZCARD", leases).WantInt(0) }
}

// StreamCycle is XADD, XREADGROUP, XACK and XDEL.
func StreamCycle(jobs int) Workload { return cycle(leaseByStream, jobs) }

func leaseByStream(q cycleQueue) ([]cycleWorker, func()) {
	const group, field = "workers", "job"
	stream := q.key("stream")
	q.control.Do("XGROUP", "CREATE", stream, group, "$", "MKSTREAM").WantStatus("OK")
	ack, remove := wire.Prefix(1, "XACK", stream, group), wire.Prefix(1, "XDEL", stream)
	streamName, fieldName := []byte(stream), []byte(field)
	workers := make([]cycleWorker, connections)
	for i := range workers {
		workers[i] = cycleWorker{
			push:   wire.Prefix(1, "XADD", stream, "*", field),
			pushed: func(c *wire.Conn) { c.Bulk() },
			take:   constant("XREADGROUP", "GROUP", group, strconv.Itoa(i), "COUNT", "1", "STREAMS", stream, ">"),
			taken: func(c *wire.Conn, acks []byte) []byte {
				c.WantArray(1) // streams
				c.WantArray(2)
				c.WantBulk(streamName)
				c.WantArray(1) // entries
				c.WantArray(2)
				id := c.Bulk()
				acks = wire.AppendArg(append(acks, ack...), id)
				acks = wire.AppendArg(append(acks, remove...), id)
				c.WantArray(2)
				c.WantBulk(fieldName)
				q.ledger.Deliver(c.Bulk())
				return acks
			},
			acked: func(c *wire.Conn) {
				c.WantInt(1)
				c.WantInt(1)
			},
		}
	}
	return workers, func() { q.control.Do("XLEN", stream).WantInt(0) }
}

// listWorker pushes with LPUSH, and expects 1 for an acknowledgement.
func (q cycleQueue) listWorker(take func([]byte) []byte, taken func(*wire.Conn, []byte) []byte) cycleWorker {
	return cycleWorker{
		push:   wire.Prefix(1, "LPUSH", q.name),
		pushed: func(c *wire.Conn) { c.WantBetween(1, connections*cycleDepth) },
		take:   take,
		taken:  taken,
		acked:  func(c *wire.Conn) { c.WantInt(1) },
	}
}

// ackByJob reads a job, and completes ack with it.
func (q cycleQueue) ackByJob(ack []byte) func(*wire.Conn, []byte) []byte {
	return func(c *wire.Conn, acks []byte) []byte {
		job := c.Bulk()
		q.ledger.Deliver(job)
		return wire.AppendArg(append(acks, ack...), job)
	}
}

func constant(args ...string) func(request []byte) []byte {
	command := wire.Command(args...)
	return func(request []byte) []byte { return append(request, command...) }
}
