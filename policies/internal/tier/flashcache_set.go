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

// A line is in the queue of all lines by age and, if it is filling or dirty, in the
// queue of that state. These index line.links.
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
	all     queue
	inState [dirty + 1]queue
	dirty   int

	awaitsFill, awaitsCleaning bool
	nextToClean                *set
}

func newSet(address int64) *set {
	s := &set{address: address, all: emptyQueue}
	s.inState[filling], s.inState[dirty] = emptyQueue, emptyQueue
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
	if int64(len(s.lines)) < size && (s.all.first == noLine || s.lines[s.all.first].block != noBlock) {
		s.addLine(size)
	}
	return s.all.first
}

func (s *set) addLine(size int64) {
	i := lineNumber(len(s.lines))
	if len(s.lines) == cap(s.lines) {
		s.lines = append(make([]line, 0, min(4*int64(i)+2, size)), s.lines...)
		s.rehash(cap(s.lines))
	}
	s.lines = append(s.lines, line{piece: piece{block: noBlock}})
	s.insert(byAge, &s.all, noLine, i, s.all.first)
}

// bucketsPerLine is generous, since each line on a bucket's chain is a miss in the
// processor's cache.
const bucketsPerLine = 4

func (s *set) rehash(lines int) {
	size := 1
	for size < bucketsPerLine*lines {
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

// assign gives an empty line to a block, and makes it the newest.
func (s *set) assign(i lineNumber, block int64) {
	s.unhash(i)
	s.lines[i].block = block
	s.hash(i)
	s.makeNewest(i)
}

// invalidate takes an empty line from its block, and makes it the next to be used.
func (s *set) invalidate(i lineNumber) {
	s.unhash(i)
	s.lines[i].block = noBlock
	s.unlink(byAge, &s.all, i)
	s.insert(byAge, &s.all, noLine, i, s.all.first)
}

func (s *set) makeNewest(i lineNumber) {
	s.unlink(byAge, &s.all, i)
	s.insert(byAge, &s.all, s.all.last, i, noLine)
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
func (s *set) first(state lineState) lineNumber { return s.inState[state].first }

// setState also makes the line the last of its state.
func (s *set) setState(i lineNumber, state lineState) {
	l := &s.lines[i]
	if l.state >= filling {
		s.unlink(byState, &s.inState[l.state], i)
		if l.state == dirty {
			s.dirty--
		}
	}
	if l.state = state; state >= filling {
		s.insert(byState, &s.inState[state], s.inState[state].last, i, noLine)
		if state == dirty {
			s.dirty++
		}
	}
}

// queue is a doubly linked list of lines. A change reads the links of one line
// only, so that the processor need not wait for its neighbours.
type queue struct{ first, last lineNumber }

var emptyQueue = queue{noLine, noLine}

// insert puts i between two lines, either of which is noLine at an end of the queue.
func (s *set) insert(kind int, q *queue, previous, i, next lineNumber) {
	s.join(kind, q, previous, i)
	s.join(kind, q, i, next)
}

func (s *set) unlink(kind int, q *queue, i lineNumber) {
	links := s.lines[i].links[kind]
	s.join(kind, q, links.previous, links.next)
}

func (s *set) join(kind int, q *queue, previous, next lineNumber) {
	if previous == noLine {
		q.first = next
	} else {
		s.lines[previous].links[kind].next = next
	}
	if next == noLine {
		q.last = previous
	} else {
		s.lines[next].links[kind].previous = previous
	}
}
