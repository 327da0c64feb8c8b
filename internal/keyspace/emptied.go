package keyspace

// Emptied yields the names of the database's lately emptied lists, as far as their
// husks are kept. Every shard must be held.
func (tx *Tx) Emptied(yield func(name string) bool) {
	for i := range tx.ks.group.Len() {
		for _, e := range &tx.holder.State(i).husks {
			if e != nil && e.table == tx.address(tx.DB, kindKey, []byte(e.name)).table && !yield(e.name) {
				return
			}
		}
	}
}
