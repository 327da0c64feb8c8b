package migrate

import (
	"fmt"

	"github.com/cespare/xxhash/v2"
)

// A NoteKind says why a key needs attention.
type NoteKind string

// Every kind but Notice means that the destination is not a full copy of the source.
const (
	Skipped  NoteKind = "skipped"  // it cannot be copied
	Changed  NoteKind = "changed"  // the source was written to during the import
	Conflict NoteKind = "conflict" // the destination was left as it is
	Notice   NoteKind = "notice"   // a setting stays behind
)

// A Note names something that did not simply get copied.
type Note struct {
	Kind   NoteKind
	DB     int     // at the source
	Key    *string // nil for the whole database
	Reason string
}

func (n Note) String() string {
	if n.Key == nil {
		return fmt.Sprintf("%s: db %d: %s", n.Kind, n.DB, n.Reason)
	}
	return fmt.Sprintf("%s: db %d %q: %s", n.Kind, n.DB, *n.Key, n.Reason)
}

// Progress counts the elements of one pass over one database. Total is an estimate that Done never passes.
type Progress struct {
	DB          int
	Pass        string // "copying" or "verifying"
	Done, Total int64
}

// A Summary counts what a run did, in keys unless a field says otherwise.
type Summary struct {
	Copied   int64
	Elements int64 // in the keys copied
	Present  int64 // the destination had them, or has had them
	Removed  int64
	Problems int64 // notes other than notices
}

// note reports a key once, however many passes trip over it.
func (m *migration) note(kind NoteKind, key, reason string) {
	if id := xxhash.Sum64String(key); !m.noted[id] {
		m.noted[id] = true
		m.emit(Note{kind, m.source.db, &key, reason})
	}
}

func (m *migration) noteDatabase(kind NoteKind, reason string) {
	m.emit(Note{kind, m.source.db, nil, reason})
}

func (m *migration) emit(n Note) {
	if n.Kind != Notice {
		m.summary.Problems++
	}
	m.OnNote(n)
}

func (m *migration) advance(elements int64) {
	m.progress.Done = min(m.progress.Done+elements, m.progress.Total)
	m.OnProgress(m.progress)
}
