//go:build !linux

package workload

func newLargeTable(n int64) []uint32 { return make([]uint32, n) }
