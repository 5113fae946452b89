package dht

import (
	"math/bits"
	"time"

	"github.com/spingrid/spingrid/engine"
)

// idSpace is the IDs of §4.3: a time part in the high bits, a hash in the low ones.
//
// Every ID of the read group falls by one an hour. What is stored instead is a
// key, whose high bits are the hour at which the time part was, or would have
// been, MAX − 1. Keys are IDs on a ring turned by the same amount everywhere, so
// successors and fingers are the same in both. Only the write group, whose IDs
// stand still, has keys that move.
type idSpace struct {
	// top is MAX, the time part of the write group.
	top      int64
	hashBits uint
	bands    int64
	hour     int64
}

func newIDSpace(timeBits int, bands int64) idSpace {
	return idSpace{top: 1<<timeBits - 1, hashBits: uint(64 - timeBits), bands: bands}
}

// timeBitsFor is the fewest bits that keep an ID set at time 0 from falling below zero.
func timeBitsFor(span engine.Time) int { return bits.Len64(uint64(span/time.Hour) + 1) }

// key is that of the ID timePart : hash at this hour. Only the low bits of hash count.
func (s *idSpace) key(timePart int64, hash uint64) uint64 {
	return uint64(timePart-(s.top-1)+s.hour)<<(s.hashBits&63) | hash&s.lastHash()
}

func (s *idSpace) timePart(key uint64) int64 {
	return int64(key>>(s.hashBits&63)) - s.hour + s.top - 1
}

func (s *idSpace) lastHash() uint64 { return 1<<(s.hashBits&63) - 1 }

// band cuts the time parts of the read group, 0 to MAX − 1, into equal ranges.
func (s *idSpace) band(timePart int64) int64 { return timePart * s.bands / s.top }

// byFrequency is ID_freq: the time part that a file deserves at this age in hours,
// given the lift from its predicted reads.
func (s *idSpace) byFrequency(age int64, lift float64) int64 {
	return min(s.top-age+int64(min(lift, float64(s.top))), s.top-1)
}

// mix is a one-to-one hash: the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
