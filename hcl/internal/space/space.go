// Package space numbers the points of a grid, and samples grids too large to list.
package space

import (
	"cmp"
	"iter"
	"math/bits"
)

// MaxAxes is the number of axes that a [Set] can hold.
const MaxAxes = 64

// Set is a set of axes, one bit each.
type Set uint64

// Of is the set of one axis.
func Of(axis int) Set { return 1 << axis }

// Has reports whether the axis is in the set.
func (s Set) Has(axis int) bool { return s&Of(axis) != 0 }

// Within reports whether every axis of s is in other.
func (s Set) Within(other Set) bool { return s&^other == 0 }

// All yields the axes in order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(s); rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(rest)) {
				return
			}
		}
	}
}

// Point packs one index for each axis into bit fields, the first axis highest. So
// points compare in grid order, and a mask projects one onto some of the axes.
type Point [2]uint64

// Masked keeps the indexes that a [Space.Mask] covers, and zeroes the others.
func (p Point) Masked(mask Point) Point { return Point{p[0] & mask[0], p[1] & mask[1]} }

// Compare orders points as the grid does.
func Compare(a, b Point) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }

// Space is the product of some axes. The zero value has none.
type Space struct {
	axes []field
	// The next axis goes in this word, below the bits that are used.
	word, used int
}

type field struct {
	name                string
	length, word, shift int
	ones                uint64
}

// Add appends an axis, and reports whether there was room for it.
func (s *Space) Add(name string, length int) bool {
	width, word, used := bits.Len(uint(length-1)), s.word, s.used
	if used+width > 64 {
		word, used = word+1, 0
	}
	if word == len(Point{}) || len(s.axes) == MaxAxes {
		return false
	}
	s.word, s.used = word, used+width
	s.axes = append(s.axes, field{name: name, length: length, word: word, shift: 64 - s.used, ones: 1<<width - 1})
	return true
}

// Index is the place of p on one axis.
func (s *Space) Index(p Point, axis int) int {
	f := &s.axes[axis]
	return int(p[f.word] >> f.shift & f.ones)
}

func (s *Space) with(p Point, axis, index int) Point {
	f := &s.axes[axis]
	p[f.word] = p[f.word]&^(f.ones<<f.shift) | uint64(index)<<f.shift
	return p
}

// Mask covers the indexes of some axes.
func (s *Space) Mask(axes Set) (mask Point) {
	for axis := range axes.All() {
		mask = s.with(mask, axis, int(s.axes[axis].ones))
	}
	return mask
}

// Size is the number of points that some axes span, which may exceed any integer.
func (s *Space) Size(axes Set) float64 {
	size := 1.0
	for axis := range axes.All() {
		size *= float64(s.axes[axis].length)
	}
	return size
}

// Nth returns the point at place n among those that some axes span.
func (s *Space) Nth(axes Set, n int) (p Point) {
	for axes != 0 {
		axis := bits.Len64(uint64(axes)) - 1
		axes &^= Of(axis)
		length := s.axes[axis].length
		p, n = s.with(p, axis, n%length), n/length
	}
	return p
}

// Rank is the inverse of [Space.Nth].
func (s *Space) Rank(axes Set, p Point) (n int) {
	for axis := range axes.All() {
		n = n*s.axes[axis].length + s.Index(p, axis)
	}
	return n
}
