package tier

import "github.com/spingrid/spingrid/engine"

// lineNumber is a line's place in its set, and so on the SSD.
type lineNumber int32

const noLine lineNumber = -1

type lineState uint8

const (
	// An empty line has no data on the SSD.
	empty lineState = iota
	// A clean line has a copy of what the disk has.
	clean
	// A filling line waits for its block to come from the disk.
	filling
	// A dirty line is newer than the disk.
	dirty
)

// line is the room for one block.
type line struct {
	// piece is what the line holds. Its block is noBlock if it is assigned to none.
	piece
	// busyUntil is the end of the disk's I/O that fills the line or writes it back.
	busyUntil engine.Time
	links     [2]struct{ previous, next lineNumber }
	// sameBucket is the next line in its hash bucket.
	sameBucket lineNumber
	state      lineState
}

const noBlock = -2 // block -1 is looked up as the neighbour of block 0

// A line is in the ring of all lines by age and, if it is filling or dirty, in the
// ring of that state. These index line.links.
const (
	byAge = iota
	byState
)

// set is a small cache of its own. It grows as it is used, so an SSD costs memory
// only as far as a run fills it.
type set struct {
	lines []line
	// buckets is a hash table of the lines by block. Package index cannot forget
	// a key, and would grow with the disk rather than with the SSD.
	buckets []lineNumber
	// address is where the set begins on the SSD.
	address int64
	eldest  lineNumber
	// firsts has the start of each state's ring.
	firsts [dirty + 1]lineNumber
	dirty  int

	awaitsFill, awaitsCleaning bool
	nextToClean                *set
}

func newSet(address int64) *set {
	s := &set{address: address, eldest: noLine, firsts: [...]lineNumber{noLine, noLine, noLine, noLine}}
	s.rehash(1)
	return s
}

// bucket keeps runs of neighbouring blocks together, and scatters the runs.
func (s *set) bucket(block int64) *lineNumber {
	hash := uint64(block) + (uint64(block)>>4*0x9e3779b97f4a7c15)>>32
	return &s.buckets[hash&uint64(len(s.buckets)-1)]
}

func (s *set) find(block int64) lineNumber {
	i := *s.bucket(block)
	for i != noLine && s.lines[i].block != block {
		i = s.lines[i].sameBucket
	}
	return i
}

// oldest returns the line to use next: one that is assigned to no block, a new
// one while the set has fewer than size, or else that of the oldest block.
func (s *set) oldest(size int64) lineNumber {
	if int64(len(s.lines)) < size && (s.eldest == noLine || s.lines[s.eldest].block != noBlock) {
		s.addLine(size)
	}
	return s.eldest
}

func (s *set) addLine(size int64) {
	i := lineNumber(len(s.lines))
	if len(s.lines) == cap(s.lines) {
		s.lines = append(make([]line, 0, min(4*int64(i)+2, size)), s.lines...)
		s.rehash(cap(s.lines))
	}
	s.lines = append(s.lines, line{piece: piece{block: noBlock}})
	s.push(byAge, &s.eldest, i)
	s.eldest = i
}

func (s *set) rehash(lines int) {
	size := 1
	for size < 2*lines {
		size *= 2
	}
	s.buckets = make([]lineNumber, size)
	for i := range s.buckets {
		s.buckets[i] = noLine
	}
	for i := range s.lines {
		if s.lines[i].block != noBlock {
			s.hash(lineNumber(i))
		}
	}
}

// assign gives the oldest line, which must be empty, to a block, and makes it the newest.
func (s *set) assign(i lineNumber, block int64) {
	s.unhash(i)
	s.lines[i].block = block
	s.hash(i)
	s.eldest = s.lines[i].links[byAge].next
}

// invalidate takes an empty line from its block, and makes it the next to be used.
func (s *set) invalidate(i lineNumber) {
	s.unhash(i)
	s.lines[i].block = noBlock
	s.makeNewest(i)
	s.eldest = i
}

func (s *set) makeNewest(i lineNumber) {
	s.unlink(byAge, &s.eldest, i)
	s.push(byAge, &s.eldest, i)
}

func (s *set) hash(i lineNumber) {
	bucket := s.bucket(s.lines[i].block)
	s.lines[i].sameBucket, *bucket = *bucket, i
}

func (s *set) unhash(i lineNumber) {
	if s.lines[i].block == noBlock {
		return
	}
	link := s.bucket(s.lines[i].block)
	for *link != i {
		link = &s.lines[*link].sameBucket
	}
	*link = s.lines[i].sameBucket
}

// first is the line that has been filling, or dirty, for longest.
func (s *set) first(state lineState) lineNumber { return s.firsts[state] }

// setState also makes the line the last of its state.
func (s *set) setState(i lineNumber, state lineState) {
	l := &s.lines[i]
	if l.state >= filling {
		s.unlink(byState, &s.firsts[l.state], i)
		if l.state == dirty {
			s.dirty--
		}
	}
	if l.state = state; state >= filling {
		s.push(byState, &s.firsts[state], i)
		if state == dirty {
			s.dirty++
		}
	}
}

// push makes i the last of the ring that starts at *first.
func (s *set) push(ring int, first *lineNumber, i lineNumber) {
	links := &s.lines[i].links[ring]
	if *first == noLine {
		*first, links.previous, links.next = i, i, i
		return
	}
	last := &s.lines[*first].links[ring].previous
	links.previous, links.next = *last, *first
	s.lines[*last].links[ring].next, *last = i, i
}

func (s *set) unlink(ring int, first *lineNumber, i lineNumber) {
	links := s.lines[i].links[ring]
	if links.next == i {
		*first = noLine
		return
	}
	s.lines[links.previous].links[ring].next = links.next
	s.lines[links.next].links[ring].previous = links.previous
	if *first == i {
		*first = links.next
	}
}
