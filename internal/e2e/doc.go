// Package e2e holds the tests that drive the real binary: its command line, its signals, and what it keeps when it is
// killed. They need only Go. QUERN_TEST_FLAGS adds flags to every server that they start, and QUERN_SOAK=1 runs them
// for much longer.
package e2e
