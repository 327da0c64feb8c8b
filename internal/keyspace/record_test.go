package keyspace

import "testing"

// A transaction is probed before its watches are checked, so it may never run.
func TestAProbeLeavesNoRecordBehind(t *testing.T) {
	with(newDisk().open(t, 1, nil), func(tx *Tx) {
		name := []byte("q")
		tx.Probe(func() { tx.NewPolicy(name).Put(nil, name) })
		tx.Probe(func() { tx.NewQueue(name).Put(nil, name) })
		if policy, queue := tx.Policy(name).Exists(), tx.Queue(name).Exists(); policy || queue {
			t.Errorf("there is a policy: %t, and a queue: %t", policy, queue)
		}
	})
}
