// Package dense lets a policy keep its state in slices, indexed by small numbers.
package dense

// Grow returns items with index i in range; new elements are zero.
func Grow[T any](items []T, i uint32) []T {
	if int(i) < len(items) {
		return items
	}
	return grow(items, int(i))
}

// grow doubles, where append would copy a large slice five times over.
func grow[T any](items []T, i int) []T {
	grown := make([]T, max(2*len(items), i+1, 16))
	copy(grown, items)
	return grown
}
