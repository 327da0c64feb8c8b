package command

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"os"
	"runtime/metrics"
	"syscall"
	"time"
)

// usedMemory adds to the data's memory what the empty server and its clients
// take. Like Redis's figure, it leaves out what is only waiting to be freed.
func (e *Engine) usedMemory(data int64) int64 {
	used := e.startupMemory + data + e.buffers.Load()
	for peak := e.peakMemory.Load(); used > peak && !e.peakMemory.CompareAndSwap(peak, used); {
		peak = e.peakMemory.Load()
	}
	return used
}

func runtimeBytes(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

func heapMemory() int64 { return runtimeBytes("/memory/classes/heap/objects:bytes") }

// residentMemory asks the kernel where it can, and otherwise the runtime.
func residentMemory() int64 {
	var size, resident int64
	statm, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(statm), &size, &resident); err == nil {
		return resident * int64(os.Getpagesize())
	}
	return runtimeBytes("/memory/classes/total:bytes") - runtimeBytes("/memory/classes/heap/released:bytes")
}

func cpuTime() (system, user time.Duration) {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Stime.Nano()), time.Duration(usage.Utime.Nano())
}

func newRunID() string {
	var id [20]byte
	_, _ = rand.Read(id[:]) // never fails
	return hex.EncodeToString(id[:])
}
