package load

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"sync/atomic"

	"quern/bench/internal/wire"
)

const (
	idDigits = 16
	// noiseSize is far more than a compressor of chunks or pages can look back over.
	noiseSize = 4 << 20
)

// Jobs is a numbered series of jobs of one size. A job's number decides all
// its bytes, so any job can be checked with no record of what was sent. It is
// immutable.
type Jobs struct {
	head     []byte
	tails    []byte // each job ends with a window of this
	tailSize int
	header   []byte // what precedes a job in a request
}

// RandomJobs returns jobs of size bytes that do not compress.
func RandomJobs(size int) *Jobs {
	noise := make([]byte, noiseSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // never fails
	return newJobs(nil, noise, size-idDigits)
}

// TextJobs returns jobs that are a number in 16 hex digits between two texts.
func TextJobs(before, after string) *Jobs {
	return newJobs([]byte(before), []byte(after), len(after))
}

func newJobs(head, tails []byte, tailSize int) *Jobs {
	j := &Jobs{head: head, tails: tails, tailSize: tailSize}
	j.header = fmt.Appendf(nil, "$%d\r\n", j.Size())
	return j
}

// Size returns the length of each job.
func (j *Jobs) Size() int { return len(j.head) + idDigits + j.tailSize }

// AppendArg appends job number id to a request, as an argument.
func (j *Jobs) AppendArg(request []byte, id int) []byte {
	var number [idDigits / 2]byte
	binary.BigEndian.PutUint64(number[:], uint64(id))
	request = append(append(request, j.header...), j.head...)
	request = hex.AppendEncode(request, number[:])
	return append(append(request, j.tail(id)...), '\r', '\n')
}

func (j *Jobs) tail(id int) []byte {
	start := uint(id) * uint(j.tailSize) % uint(len(j.tails)-j.tailSize+1)
	return j.tails[start:][:j.tailSize]
}

// identify returns the number of a job, or false if any of its bytes is wrong.
func (j *Jobs) identify(job []byte) (id int, ok bool) {
	rest, ok := bytes.CutPrefix(job, j.head)
	if !ok || len(job) != j.Size() {
		return 0, false
	}
	var number [idDigits / 2]byte
	if _, err := hex.Decode(number[:], rest[:idDigits]); err != nil {
		return 0, false
	}
	id = int(binary.BigEndian.Uint64(number[:]))
	return id, id >= 0 && bytes.Equal(rest[idDigits:], j.tail(id))
}

// Want reads a job from c, and fails s unless it is number id.
func (j *Jobs) Want(s *wire.Session, c *wire.Conn, id int) {
	job := c.Bulk()
	if got, ok := j.identify(job); !ok || got != id {
		s.Failf("got %.60q, want job %#x intact", job, id)
	}
}

// A Ledger checks that each of a number of jobs is delivered once, in any
// order. All clients may share it.
type Ledger struct {
	session   *wire.Session
	jobs      *Jobs
	delivered []atomic.Bool
}

// NewLedger returns a ledger of jobs 0 to n-1.
func NewLedger(s *wire.Session, jobs *Jobs, n int) *Ledger {
	return &Ledger{s, jobs, make([]atomic.Bool, n)}
}

// Deliver enters a job and returns its number. It fails the session, and
// returns 0, if the job is damaged or was delivered before.
func (l *Ledger) Deliver(job []byte) int {
	id, ok := l.jobs.identify(job)
	switch {
	case !ok || id >= len(l.delivered):
		l.session.Failf("got %.60q, which is no job that was sent", job)
	case l.delivered[id].Swap(true):
		l.session.Failf("job %#x was delivered twice", id)
	default:
		return id
	}
	return 0
}

// WantAll fails the session unless every job was delivered.
func (l *Ledger) WantAll() {
	for id := range l.delivered {
		if !l.delivered[id].Load() {
			l.session.Failf("job %#x was never delivered", id)
			return
		}
	}
}
