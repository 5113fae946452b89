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
	k := key >> (r.shift & 63)
	if k+1 >= uint64(len(r.guide)) {
		return r.unguided(key)
	}
	// Few steps of the guide hold two keys, so one comparison, made without a branch, settles most.
	position, end := int(r.guide[k]), int(r.guide[k+1])
	_, below := bits.Sub64(r.keys[position], key, 0)
	if position += int(below); position == len(r.keys) {
		return 0
	}
	if r.keys[position] < key {
		return r.search(position+1, end, key)
	}
	return position
}

func (r *ring) unguided(key uint64) int {
	if len(r.guide) > 0 {
		return 0 // key is above every disk
	}
	if r.searches++; r.searches > len(r.keys)/4 {
		r.buildGuide()
	}
	return r.search(0, len(r.keys), key)
}

func (r *ring) search(from, to int, key uint64) int {
	offset, _ := slices.BinarySearch(r.keys[from:to], key)
	if from+offset == len(r.keys) {
		return 0
	}
	return from + offset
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
