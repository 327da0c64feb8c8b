package list

import (
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// frontier is the part of the heap that has been advised, and is yet to be filled.
var frontier struct {
	sync.Mutex
	start, end uintptr
}

// expectMore is told of each new chunk that the pools could not supply. A growing
// backlog spends more on page faults than on everything else, so the heap just
// ahead of it asks for huge pages (bench: core/redis-benchmark-128). The advice is
// withdrawn behind it, or the kernel would refill what the runtime later gives back.
func expectMore(b []byte) {
	at := uintptr(unsafe.Pointer(unsafe.SliceData(b))) //nolint:gosec // only the address is used
	frontier.Lock()
	defer frontier.Unlock()
	if at+hugePage < frontier.end {
		return
	}
	start := at &^ (hugePage - 1)
	if frontier.end != 0 {
		advise(frontier.start, min(start, frontier.end), unix.MADV_NOHUGEPAGE)
	}
	frontier.start, frontier.end = start, start+3*hugePage
	advise(start, frontier.end, unix.MADV_HUGEPAGE)
}

// advise ignores failure: the kernel may lack huge pages, or the range be partly unmapped.
func advise(start, end uintptr, advice int) {
	_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, start, end-start, uintptr(advice))
}
