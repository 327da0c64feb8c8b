// Package parttest stands in for the store in the tests of one value. A Store
// belongs to its test's goroutine.
package parttest

import (
	"bytes"
	"fmt"
	"maps"
	"testing"

	"quern/internal/part"
)

// Store keeps the very slices that a value hands over, beside copies of them, so
// that it notices the value writing to one. The zero Store is empty.
type Store struct {
	Head    []byte
	Parts   map[uint64][]byte
	Written int // bytes, by the last Flush

	headCopy []byte
	copies   map[uint64][]byte
}

// Flush applies a value's changes, and returns them.
func (s *Store) Flush(tb testing.TB, value interface{ Flush(*part.Changes) }) (c part.Changes) {
	tb.Helper()
	if !bytes.Equal(s.Head, s.headCopy) || !maps.EqualFunc(s.Parts, s.copies, bytes.Equal) {
		tb.Fatal("the value wrote to bytes that it had handed over")
	}
	if value.Flush(&c); s.Parts == nil {
		s.Parts, s.copies = map[uint64][]byte{}, map[uint64][]byte{}
	}
	s.Head, s.headCopy, s.Written = c.Head, bytes.Clone(c.Head), len(c.Head)
	for _, id := range c.Drop {
		delete(s.Parts, id)
		delete(s.copies, id)
	}
	for _, p := range c.Put {
		s.Parts[p.ID], s.copies[p.ID] = p.Data, bytes.Clone(p.Data)
		s.Written += len(p.Data)
	}
	return c
}

// Read is a [part.Reader].
func (s *Store) Read(id uint64) ([]byte, error) {
	data, ok := s.Parts[id]
	if !ok {
		return nil, fmt.Errorf("no part %d", id)
	}
	return bytes.Clone(data), nil
}

// Load returns the stored value. It fails the test if the value has left parts behind that it does not read.
func Load[V any](tb testing.TB, s *Store, load func(head []byte, read part.Reader) (V, error)) V {
	tb.Helper()
	reads := 0
	value, err := load(s.Head, func(id uint64) ([]byte, error) {
		reads++
		return s.Read(id)
	})
	if err != nil || reads != len(s.Parts) {
		tb.Fatalf("loading read %d of %d parts: %v", reads, len(s.Parts), err)
	}
	return value
}
