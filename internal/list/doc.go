// Package list is a deque of byte strings, packed into pointer-free chunks.
//
// A small list is one chunk and nothing else. A larger one has a directory of
// two levels: pages of slots, one slot per chunk, with counts at both levels, so
// that an index skips whole pages and chunks. The chunk is the unit of storage:
// one that the store holds may leave memory, and its slot is enough to count it,
// trim it or drop it. Methods that read entries need them resident; [List.Fetch]
// makes them so.
//
// Chunks' buffers are pooled, so what is read from a list is valid only until the
// list changes. A checkpoint shares the buffers for as long as its [Loan] lasts.
//
// A List has no lock, clock or I/O, and belongs to the shard that holds its key.
package list
