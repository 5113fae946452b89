package engine

import "container/list"

// bufferPage is the unit in which a disk buffers the data of a block workload.
const bufferPage = 4096

// readBuffer is a disk's own LRU cache of what it has read. It is off by default,
// so it is plain rather than fast. A nil buffer holds nothing.
type readBuffer struct {
	capacity, used int64
	blocks         bool
	recent         list.List // of bufferEntry, newest first
	entries        map[int64]*list.Element
}

// bufferEntry is a whole object, or the bytes [from, to) of one page.
type bufferEntry struct {
	key, from, to int64
	readyAt       Time
}

func newReadBuffer(capacity int64, blocks bool) *readBuffer {
	return &readBuffer{capacity: capacity, blocks: blocks, entries: map[int64]*list.Element{}}
}

func (b *readBuffer) pieces(address, size int64) func(func(bufferEntry) bool) {
	return func(yield func(bufferEntry) bool) {
		if !b.blocks {
			yield(bufferEntry{key: address, to: size})
			return
		}
		for from, end := address, address+size; from < end; {
			page := from / bufferPage
			to := min(end, (page+1)*bufferPage)
			if !yield(bufferEntry{key: page, from: from, to: to}) {
				return
			}
			from = to
		}
	}
}

// lookUp reports whether a read is wholly buffered, and from when.
func (b *readBuffer) lookUp(op Op, address, size int64) (readyAt Time, hit bool) {
	if b == nil || op&Write != 0 {
		return 0, false
	}
	for piece := range b.pieces(address, size) {
		element := b.entries[piece.key]
		if element == nil {
			return 0, false
		}
		held := element.Value.(bufferEntry)
		if piece.from < held.from || piece.to > held.to {
			return 0, false
		}
		b.recent.MoveToFront(element)
		readyAt = max(readyAt, held.readyAt)
	}
	return readyAt, true
}

// update keeps what a read brings at the time end, and forgets what a write outdates.
func (b *readBuffer) update(op Op, address, size int64, end Time) {
	if b == nil {
		return
	}
	for piece := range b.pieces(address, size) {
		if element := b.entries[piece.key]; element != nil {
			b.drop(element)
		}
		if op&Write != 0 || size > b.capacity {
			continue
		}
		piece.readyAt = end
		b.entries[piece.key] = b.recent.PushFront(piece)
		for b.used += piece.to - piece.from; b.used > b.capacity; {
			b.drop(b.recent.Back())
		}
	}
}

func (b *readBuffer) drop(element *list.Element) {
	entry := b.recent.Remove(element).(bufferEntry)
	delete(b.entries, entry.key)
	b.used -= entry.to - entry.from
}
