package workload

import (
	"syscall"
	"unsafe"
)

// newLargeTable returns zeros on huge pages, if the kernel has them. Random access
// to a large table otherwise spends most of its time translating addresses.
func newLargeTable(n int64) []uint32 {
	table := make([]uint32, n)
	if bytes := 4 * n; bytes >= 8<<20 {
		// It is only advice: a refusal costs nothing but speed.
		_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&table[0])), bytes), syscall.MADV_HUGEPAGE)
	}
	return table
}
