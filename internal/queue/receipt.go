package queue

import (
	"encoding/binary"
	"encoding/hex"

	"quern/internal/lease"
)

// A receipt is a lease's boot and id in hexadecimal, each in 16 digits, with a dash between.
const receiptHalf = 16

// AppendReceipt appends the text that names a lease to clients.
func AppendReceipt(b []byte, l *lease.Lease) []byte {
	var raw [receiptHalf]byte
	binary.BigEndian.PutUint64(raw[:], l.Boot)
	binary.BigEndian.PutUint64(raw[8:], l.ID)
	return hex.AppendEncode(append(hex.AppendEncode(b, raw[:8]), '-'), raw[8:])
}

// ByReceipt returns the live lease with a receipt in the list, or nil.
func (q *Queue) ByReceipt(receipt []byte) *lease.Lease {
	if len(receipt) != 2*receiptHalf+1 || receipt[receiptHalf] != '-' {
		return nil
	}
	var boot, id [8]byte
	_, bootErr := hex.Decode(boot[:], receipt[:receiptHalf])
	_, idErr := hex.Decode(id[:], receipt[receiptHalf+1:])
	l := q.Book().Find(binary.BigEndian.Uint64(id[:]))
	if l == nil || bootErr != nil || idErr != nil || l.Boot != binary.BigEndian.Uint64(boot[:]) {
		return nil
	}
	return l
}
