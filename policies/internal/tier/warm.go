package tier

import "github.com/spingrid/spingrid/engine"

// This file implements [engine.Warmer], and changes no result. Each pass follows one
// more link for all upcoming requests, so that the processor's cache misses overlap.

// warming is scratch space.
type warming struct {
	extents       []extent
	sets, written []*set
	blocks        []int64
	// sum keeps the compiler from dropping the loads.
	sum int64
}

// fewExtents stay in the processor's cache anyway.
const fewExtents = 2048

// warm returns the known extents in which upcoming requests start.
func (x *extents) warm(upcoming []engine.Request) []extent {
	if len(x.places) <= fewExtents {
		return nil
	}
	known := x.warming.extents[:0]
	for i := range upcoming {
		number, _ := divide(upcoming[i].Address, x.size)
		if e, found := x.numbers.Find(number); found {
			known = append(known, e)
		}
	}
	for _, e := range known {
		x.warming.sum += x.places[e].current
	}
	x.warming.extents = known
	return known
}

func (p *periodic) Warm(upcoming []engine.Request) { p.warm(upcoming) }

func (p *nextAccess) Warm(upcoming []engine.Request) {
	known := p.warm(upcoming)
	var sum engine.Time
	for _, e := range known {
		sum += p.pasts[e].last
	}
	for _, e := range known {
		h := &p.pasts[e]
		sum += h.ring[h.oldest] + h.ring[len(h.ring)-1]
	}
	p.warming.sum += int64(sum)
}

// Warm looks at each request's first block, at the oldest line of its set and, for
// a write, at the line that is next to be cleaned.
func (c *flashcache) Warm(upcoming []engine.Request) {
	w := &c.warming
	w.sets, w.blocks, w.written = w.sets[:0], w.blocks[:0], w.written[:0]
	for i := range upcoming {
		block, _ := divide(upcoming[i].Address, c.blockSize)
		if s, _ := c.setOf(block); len(s.lines) > 0 {
			w.sets, w.blocks = append(w.sets, s), append(w.blocks, block)
			if upcoming[i].Write {
				w.written = append(w.written, s)
			}
		}
	}
	var sum int64
	for i, s := range w.sets {
		sum += int64(*s.bucket(w.blocks[i])) + s.near(s.all.first).block
	}
	for _, s := range w.written {
		sum += s.near(s.first(dirty)).block + int64(s.near(s.inState[dirty].last).state)
	}
	for i, s := range w.sets {
		oldest := s.near(s.all.first)
		sum += s.near(*s.bucket(w.blocks[i])).block + int64(*s.bucket(oldest.block)) + int64(oldest.state)
	}
	for _, s := range w.written {
		l := s.near(s.first(dirty))
		sum += int64(*s.bucket(l.block)) + int64(s.near(l.links[byState].next).state)
	}
	for _, s := range w.written {
		block := s.near(s.first(dirty)).block
		sum += s.near(*s.bucket(block - 1)).block + s.near(*s.bucket(block + 1)).block
	}
	w.sum = sum
}

// near returns line i, or the oldest if i is noLine. A mispredicted branch here
// would make the next loads wait.
func (s *set) near(i lineNumber) *line { return &s.lines[i+(s.all.first-noLine)&(i>>31)] }
