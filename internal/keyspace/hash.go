package keyspace

func hashType() valueType {
	return tableType(func(k Key) string {
		if (Table{k}).value().Packed() {
			return "listpack"
		}
		return "hashtable"
	})
}

// Hash is a handle on a hash, which may be missing.
type Hash struct{ Table }

// Hash looks up a hash.
func (tx *Tx) Hash(name []byte) (Hash, error) {
	k, err := tx.typed(name, TypeHash)
	return Hash{Table{k}}, err
}

// EnsureHash returns a hash to put a field in, which it makes if it is missing.
func (tx *Tx) EnsureHash(name []byte) (Hash, error) {
	k, err := tx.ensure(name, TypeHash)
	return Hash{Table{k}}, err
}

// Put sets a field of a hash that exists, and reports whether the field is new.
func (h Hash) Put(field, value []byte) bool { return h.put(field, value) }
