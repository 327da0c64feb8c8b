package pubsub

import "quern/resp"

// keptMessage is the largest buffer that a hub keeps between messages.
const keptMessage = 64 << 10

// Message is a published message, encoded once for all who get it.
type Message struct {
	// After is the frame that must be safe before the message leaves.
	After uint64

	wire []byte
}

// Bytes returns the message as a client of either protocol gets it. The two
// differ only in their first byte, so the result lasts until the next call.
func (m *Message) Bytes(resp3 bool) []byte {
	if m.wire[0] = '*'; resp3 {
		m.wire[0] = '>'
	}
	return m.wire
}

func (m *Message) encode(how Kind, pattern string, channel, payload []byte, after uint64) {
	w := resp.Writer{Buf: m.wire[:0]}
	switch how {
	case Pattern:
		w.Push(4)
		w.BulkString("pmessage")
		w.BulkString(pattern)
	case Shard:
		w.Push(3)
		w.BulkString("smessage")
	default:
		w.Push(3)
		w.BulkString("message")
	}
	w.Bulk(channel)
	w.Bulk(payload)
	m.wire, m.After = w.Buf, after
}

func (m *Message) trim() {
	if cap(m.wire) > keptMessage {
		m.wire = nil
	}
}
