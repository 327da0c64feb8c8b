// Package fuzz holds the fuzz targets that need a whole engine: commands, stored
// values and the effects in the log. It has only tests. They keep the disk in
// memory and move the clock by hand, and the test's goroutine plays the event loop.
package fuzz
