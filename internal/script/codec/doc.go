// Package codec gives Lua the libraries that Redis bundles for encoding data:
// cjson, cmsgpack, struct and bit. They belong to the machine that they were
// opened on, and to its goroutine.
package codec

import "quern/internal/script/sandbox"

// maxDepth bounds recursion over nested data, whatever a script configures.
const maxDepth = 5000

// Open adds the libraries to m.
func Open(m *sandbox.Machine) {
	openJSON(m)
	openMsgpack(m)
	openStruct(m)
	openBit(m)
}
