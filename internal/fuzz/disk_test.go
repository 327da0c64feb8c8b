package fuzz

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"sync"

	"quern/internal/keyspace"
)

// disk stands in for the store and the log. Its byte slices never change.
type disk struct {
	mu    sync.Mutex
	meta  []byte
	rows  map[uint64]keyspace.Row
	parts map[place][]byte
	log   [][]byte // runs of effects, in an order that their shards allow
}

type place struct{ value, part uint64 }

func newDisk() *disk { return &disk{rows: map[uint64]keyspace.Row{}, parts: map[place][]byte{}} }

func (d *disk) clone() *disk {
	return &disk{meta: d.meta, rows: maps.Clone(d.rows), parts: maps.Clone(d.parts), log: slices.Clone(d.log)}
}

func (d *disk) Append(_ int, _ uint64, effects []byte) uint64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.log = append(d.log, bytes.Clone(effects))
	return 0
}

func (d *disk) runs() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.log)
}

func (d *disk) readPart(value, part uint64, buf []byte) ([]byte, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	data, ok := d.parts[place{value, part}]
	if !ok {
		return nil, fmt.Errorf("value %d has no part %d", value, part)
	}
	return append(buf, data...), nil
}

func (d *disk) checkpoint(ks *keyspace.Keyspace) {
	snap := ks.Freeze(func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.log = nil
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	d.meta = snap.Meta
	for _, id := range snap.Deleted {
		d.delete(id)
	}
	for _, row := range snap.Rows {
		row.Head = bytes.Clone(row.Head)
		d.rows[row.ID] = row
		for _, id := range row.Drop {
			delete(d.parts, place{row.ID, id})
		}
		for i, p := range row.Put {
			row.Put[i].Data = bytes.Clone(p.Data) // a list reuses its chunks once they are stored
			d.parts[place{row.ID, p.ID}] = row.Put[i].Data
		}
	}
	for id, row := range d.rows {
		if slices.Contains(snap.Dropped, row.Space) {
			d.delete(id)
		}
	}
	ks.Stored(snap)
}

func (d *disk) delete(value uint64) {
	delete(d.rows, value)
	maps.DeleteFunc(d.parts, func(p place, _ []byte) bool { return p.value == value })
}

func (d *disk) recover(ks *keyspace.Keyspace) error {
	r := ks.Recover()
	defer r.Finish()
	if err := r.Meta(d.meta); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(d.rows)) {
		if err := r.Row(d.rows[id]); err != nil {
			return err
		}
	}
	for _, effects := range d.log {
		if err := r.Frame(ks.Now()/1000, effects); err != nil {
			return err
		}
	}
	return nil
}
