package sandbox

import (
	"errors"
	"runtime"
	"runtime/metrics"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// MaxString is the length of the longest string that a run may build.
const MaxString = 512 << 20

// ErrMemory ends a run that has outgrown its memory.
var ErrMemory = errors.New("not enough memory: the script passed its limit")

const (
	stepsPerWatch = 32
	weighEvery    = 2 * time.Millisecond
	weighAfter    = 4 << 20 // announced bytes
)

// meter decides when a run must end. Go cannot say what one goroutine has
// allocated, so it weighs the whole heap, and only for a run that is long or
// announces large values.
type meter struct {
	watch func() error
	fatal error
	steps uint

	limit     int
	baseline  int // the heap when first weighed in this run
	announced int
	weighed   time.Time
}

func (m *meter) reset(limit int) {
	*m = meter{watch: m.watch, limit: limit}
}

// Spend counts one step of work that is about to allocate size bytes, and
// returns an error if the run must end instead.
func (m *meter) Spend(size int) error {
	m.steps++
	m.announced += size
	if m.steps%stepsPerWatch == 0 || m.announced >= weighAfter {
		m.check(size)
	}
	return m.fatal
}

// Step is Spend for a function that Lua called: it raises the error.
func (m *meter) Step(l *lua.LState, size int) {
	if size > MaxString {
		Raise(l, "not enough memory: a string may hold at most 512 MB")
	}
	if m.Spend(size) != nil {
		m.raiseFatal(l)
	}
}

// End raises an error that no pcall can catch.
func (m *meter) End(l *lua.LState, cause error) {
	m.fatal = cause
	m.raiseFatal(l)
}

func (m *meter) raiseFatal(l *lua.LState) {
	if m.fatal != nil {
		l.Error(lua.LString(m.fatal.Error()), 0)
	}
}

func (m *meter) check(size int) {
	if m.fatal == nil {
		m.fatal = m.watch()
	}
	if m.weighed.IsZero() {
		m.weighed = time.Now()
	}
	if m.fatal == nil && (m.announced >= weighAfter || time.Since(m.weighed) >= weighEvery) {
		if !m.fits(size) {
			m.fatal = ErrMemory
		}
		m.announced, m.weighed = 0, time.Now()
	}
}

func (m *meter) fits(size int) bool {
	heap := heapBytes()
	if m.baseline == 0 || heap < m.baseline {
		m.baseline = heap
	}
	// The margin keeps a run just under its limit from collecting at every step.
	if heap+size-m.baseline <= m.limit+m.limit/4 {
		return true
	}
	runtime.GC()
	return heapBytes()+size-m.baseline <= m.limit
}

func heapBytes() int {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int(sample[0].Value.Uint64())
}

// Buffer builds a string within the limits of the run.
type Buffer struct {
	Bytes []byte
	m     *Machine
	l     *lua.LState
}

// Buffer returns an empty buffer. It takes the machine's spare storage, so a
// callback that builds a string meanwhile gets storage of its own.
func (m *Machine) Buffer(l *lua.LState) Buffer {
	b := Buffer{Bytes: m.scratch[:0], m: m, l: l}
	m.scratch = nil
	return b
}

// Reserve counts a step, and makes room to append about n bytes to b.Bytes.
func (b *Buffer) Reserve(n int) {
	need := len(b.Bytes) + n
	if need <= cap(b.Bytes) {
		b.m.Step(b.l, 0)
		return
	}
	size := max(need, min(2*cap(b.Bytes), MaxString), 256)
	b.m.Step(b.l, size)
	b.Bytes = append(make([]byte, 0, size), b.Bytes...)
}

// Add appends s.
func (b *Buffer) Add(s string) {
	if len(b.Bytes)+len(s) > cap(b.Bytes) {
		b.Reserve(len(s))
	}
	b.Bytes = append(b.Bytes, s...)
}

// Finish returns the string, and gives the storage back.
func (b *Buffer) Finish() lua.LString {
	b.m.Step(b.l, len(b.Bytes))
	b.m.scratch = b.Bytes
	return lua.LString(b.Bytes)
}
