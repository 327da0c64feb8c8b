// Package soak holds the test that uses every feature of the real binary at once, at a steady rate, with clients that
// come and go. A few seconds of it check that no job is lost and that departed clients leave nothing behind. With
// QUERN_SOAK=1 it lasts 30 minutes, or for QUERN_SOAK_TIME, and also checks that the server does not grow.
//
// Each actor of the workload has a goroutine and connections of its own. They share only the ledger and the tally.
package soak
