// Package store owns the SQLite database that holds the last checkpoint: a row
// for each key, the numbered parts of its value, and where in the log the
// checkpoint ends. Every row and part has a checksum, and none is returned
// without passing it.
//
// Any goroutine may call Part, AppendPart and Usage, also during a checkpoint. All other
// methods belong to one goroutine at a time. The tables are described in
// docs/formats.md.
package store
