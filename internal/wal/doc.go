// Package wal owns the log: the segment files, and the effects on their way there.
//
// Executors Append runs of effects, each to its own lane. A cut takes what all
// lanes hold at one instant, so it has every run that any of its runs depends
// on; merged by stamp, they become one frame. Whoever calls Commit cuts and
// writes, unless somebody else is writing, who then does it for both. Safe says
// how far replies may go: up to the last frame written or, with Always, synced.
//
// A frame that cannot be written is kept and retried, and Safe stays behind it.
// A sync that fails is never retried, since the kernel may have dropped the
// pages and would then report success.
//
// Any goroutine may call any method of a Log, except that Replay comes before
// the first Append, and that Prepare, Cut and Trim belong to the one goroutine
// that makes checkpoints. The files are described in docs/formats.md.
package wal
