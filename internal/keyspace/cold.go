package keyspace

import (
	"sync/atomic"

	"quern/internal/list"
)

type cold struct {
	storing atomic.Bool // a snapshot has been taken and is not yet durable
}

func (c *cold) init() {}

func (ks *Keyspace) memoryChanged(bytes int) { ks.memory.Add(int64(bytes)) }

func (l List) readAhead(list.End) {}

// Spilled reports whether any list may have chunks that are not in memory.
func (ks *Keyspace) Spilled() bool { return ks.opts.ReadPart != nil }
