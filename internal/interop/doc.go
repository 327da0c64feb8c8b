// Package interop tests the real binary beside other people's software: redis-server, Redis's tools, client libraries
// and job frameworks. Its tests build only with the tag interop, and fail when a peer is missing; `make interop`
// installs the peers and runs them.
package interop
