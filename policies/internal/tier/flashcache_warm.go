package tier

import "github.com/spingrid/spingrid/engine"

// warming is the scratch space of Warm.
type warming struct {
	sets   []*set
	blocks []int64
	// sum keeps the compiler from dropping the loads.
	sum int64
}

// Warm implements [engine.Warmer]. Each pass follows one more link from a
// request's first block, from the oldest line of its set, and from the next to be cleaned.
func (c *flashcache) Warm(upcoming []engine.Request) {
	sets, blocks := c.warming.sets[:0], c.warming.blocks[:0]
	for i := range upcoming {
		block := upcoming[i].Address / c.blockSize
		if n, found := c.setNumbers.Find(block / c.setSize % c.setCount); found && len(c.sets[n].lines) > 0 {
			sets, blocks = append(sets, c.sets[n]), append(blocks, block)
		}
	}
	var sum int64
	for i, s := range sets {
		sum += int64(*s.bucket(blocks[i])) + int64(s.near(s.all.first).state) + int64(s.near(s.first(dirty)).state)
	}
	for i, s := range sets {
		oldest, dirtiest := s.near(s.all.first), s.near(s.first(dirty))
		sum += s.near(*s.bucket(blocks[i])).block + int64(*s.bucket(oldest.block)) + int64(*s.bucket(dirtiest.block)) +
			int64(s.near(oldest.links[byAge].next).state)
	}
	c.warming = warming{sets, blocks, sum}
}

// near returns line i, or any line if i is noLine.
func (s *set) near(i lineNumber) *line { return &s.lines[max(i, 0)] }
