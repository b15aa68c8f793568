package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large block most of its page faults and address
// translations, which otherwise take a good part of an adjoint's time.
func preferHugePages(memory []float64) {
	const hugePage = 2 << 20
	if size := 8 * len(memory); size >= 2*hugePage {
		// Go starts a block this large on a page. The advice may go unheeded, at no harm.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&memory[0])), size), unix.MADV_HUGEPAGE)
	}
}
