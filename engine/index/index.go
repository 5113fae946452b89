// Package index numbers sparse keys, such as block or object numbers, from 0 in
// order of first appearance, so that state can live in slices and memory follows
// the keys touched.
package index

import "math/bits"

// Index is an open-addressed table, which is about three times as fast as a Go
// map for this one job. The zero value is empty.
type Index struct {
	slots []slot
	shift uint8
	count uint32
}

type slot struct {
	key int64
	// successor is the key's number plus one; 0 marks a free slot.
	successor uint32
}

// Len is the number of keys.
func (x *Index) Len() int { return int(x.count) }

// Number returns the key's number, giving it the next one if it has none.
func (x *Index) Number(key int64) uint32 {
	if int(x.count) >= len(x.slots)/2 {
		x.grow()
	}
	s := x.probe(key)
	if s.successor == 0 {
		x.count++
		*s = slot{key: key, successor: x.count}
	}
	return s.successor - 1
}

// Find returns the key's number, if it has one.
func (x *Index) Find(key int64) (number uint32, found bool) {
	if x.count == 0 {
		return 0, false
	}
	s := x.probe(key)
	return s.successor - 1, s.successor != 0
}

func (x *Index) probe(key int64) *slot {
	mask := uint64(len(x.slots) - 1)
	// Folding the halves first keeps keys with a large stride from clustering.
	hash := uint64(key) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>32) * 0xd6e8feb86659fd93
	for i := hash >> (x.shift & 63); ; i = (i + 1) & mask {
		if s := &x.slots[i]; s.key == key || s.successor == 0 {
			return s
		}
	}
}

func (x *Index) grow() {
	old := x.slots
	x.slots = make([]slot, max(2*len(old), 64))
	x.shift = uint8(64 - bits.TrailingZeros(uint(len(x.slots))))
	for _, s := range old {
		if s.successor != 0 {
			*x.probe(s.key) = s
		}
	}
}
