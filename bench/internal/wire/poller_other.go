//go:build !linux

package wire

import "errors"

// A Poller needs Linux.
type Poller struct{}

// NewPoller fails the session.
func NewPoller(s *Session, _ []*Conn) *Poller {
	s.Failf("pacing requests needs Linux: %w", errors.ErrUnsupported)
	return &Poller{}
}

// Next finds nothing.
func (*Poller) Next() (index int, ok bool) { return 0, false }

// Close does nothing.
func (*Poller) Close() {}
