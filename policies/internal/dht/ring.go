package dht

import (
	"math/bits"
	"slices"
)

// ring is a stable Chord ring of 64-bit keys. A disk is known by its position in
// key order. Finger b of a disk is the successor of its key + 2^b; fingers are
// worked out when they are needed, so a join has no tables to repair.
type ring struct {
	keys  []uint64
	disks []*disk

	// guide[k] is the position of the first key at or above k<<shift. It is empty
	// after a change, until enough searches have been made to pay for a new one.
	guide    []int32
	shift    uint8
	searches int
}

func (r *ring) len() int { return len(r.keys) }

// successor is the position of the first disk at or after key, going round.
func (r *ring) successor(key uint64) int {
	low, high := 0, len(r.keys)
	if k := key >> (r.shift & 63); k+1 < uint64(len(r.guide)) {
		low, high = int(r.guide[k]), int(r.guide[k+1])
	} else if len(r.guide) > 0 {
		return 0
	} else if r.searches++; r.searches > len(r.keys)/4 {
		r.buildGuide()
	}
	for low < high {
		if middle := (low + high) / 2; r.keys[middle] < key {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == len(r.keys) {
		return 0
	}
	return low
}

func (r *ring) predecessor(position int) int {
	if position == 0 {
		return len(r.keys) - 1
	}
	return position - 1
}

// route follows fingers from the disk at position from to the one before key,
// which knows the key's successor. Each hop takes the longest finger that falls short of key.
func (r *ring) route(from int, key uint64) (successor, hops int) {
	successor = r.successor(key)
	goal := r.predecessor(successor)
	for at := from; at != goal; hops++ {
		finger := bits.Len64(r.keys[goal]-r.keys[at]) - 1
		at = r.successor(r.keys[at] + 1<<(finger&63))
	}
	return successor, hops
}

// join adds d at key, or next to it if another disk is there, and returns its position.
func (r *ring) join(d *disk, key uint64) int {
	for nudge := uint64(0); ; nudge++ {
		if position, taken := slices.BinarySearch(r.keys, key^nudge); !taken {
			d.key = key ^ nudge
			r.keys = slices.Insert(r.keys, position, d.key)
			r.disks = slices.Insert(r.disks, position, d)
			r.changed()
			return position
		}
	}
}

func (r *ring) leave(d *disk) {
	position := r.position(d)
	r.keys = slices.Delete(r.keys, position, position+1)
	r.disks = slices.Delete(r.disks, position, position+1)
	r.changed()
}

func (r *ring) position(d *disk) int {
	position, _ := slices.BinarySearch(r.keys, d.key)
	return position
}

// advance adds step to the keys from this position on. They must not wrap round.
func (r *ring) advance(from int, step uint64) {
	for position := from; position < len(r.keys); position++ {
		r.keys[position] += step
		r.disks[position].key += step
	}
	r.changed()
}

func (r *ring) changed() { r.guide, r.searches = r.guide[:0], 0 }

func (r *ring) buildGuide() {
	highest := r.keys[len(r.keys)-1]
	r.shift = uint8(max(bits.Len64(highest)-bits.Len(uint(len(r.keys)))-2, 1))
	for position, key := range r.keys {
		for uint64(len(r.guide)) <= key>>r.shift {
			r.guide = append(r.guide, int32(position))
		}
	}
	r.guide = append(r.guide, int32(len(r.keys)))
}
