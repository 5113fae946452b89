// Package share generates a seeded workload once for all the runs that read it.
//
//	recycled ◀── chunk ─▶ chunk ─▶ chunk ─▶ chunk ◀── generator
//	               ▲                 ▲
//	         slowest run        fastest run
//
// The requests form a tape of chunks. Whichever run comes near the end of the tape
// generates the next chunk, so the runs take turns and none waits for the whole
// workload. A chunk is recycled when the last run has left it. A run sees exactly
// the batches, errors and panics that the workload would have given it alone.
package share

import (
	"sync"
	"unsafe"

	"github.com/spingrid/spingrid/engine"
)

const requestBytes = int64(unsafe.Sizeof(engine.Request{}))

// Budget bounds the memory of all tapes together. Any goroutine may use it.
type Budget struct {
	mu sync.Mutex
	// room is in requests.
	room  int64
	spare []*chunk
}

// NewBudget allows tapes of this many bytes in all, going by their expected lengths.
func NewBudget(bytes int64) *Budget { return &Budget{room: bytes / requestBytes} }

// Shares is whether several runs of the workload would share it, given all of the
// budget. A trace is held in memory already.
func Shares(shape engine.Shape, bytes int64) bool {
	return shape.Seeded && length(shape) <= bytes/requestBytes
}

func length(shape engine.Shape) int64 { return max(shape.Requests, 1) }

func (b *Budget) reserve(requests int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if requests > b.room {
		return false
	}
	b.room -= requests
	return true
}

func (b *Budget) refund(requests int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.room += requests
}

func (b *Budget) take() *chunk {
	b.mu.Lock()
	defer b.mu.Unlock()
	last := len(b.spare) - 1
	if last < 0 {
		return new(chunk)
	}
	c := b.spare[last]
	b.spare = b.spare[:last]
	return c
}

func (b *Budget) recycle(c *chunk) {
	c.next.Store(nil)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.spare = append(b.spare, c)
}

// Group is the runs that need one workload with one seed. One goroutine at a time may use it.
type Group struct {
	budget   *Budget
	workload engine.Workload
	seed     engine.Seed
	// waiting is the number of runs that have yet to Join.
	waiting int
	tape    *tape
	start   *chunk
}

// Group expects Join to be called once for each of the runs.
func (b *Budget) Group(workload engine.Workload, seed engine.Seed, runs int) *Group {
	return &Group{budget: b, workload: workload, seed: seed, waiting: runs}
}

// Join returns the workload for one run, and what to call when that run has ended.
// While the budget has no room, the run generates its own requests.
func (g *Group) Join() (workload engine.Workload, leave func()) {
	runs := g.waiting
	g.waiting--
	if g.tape == nil {
		shape := g.workload.Shape()
		if runs < 2 || !shape.Seeded || !g.budget.reserve(length(shape)) {
			return g.workload, func() {}
		}
		g.tape = &tape{budget: g.budget, reserved: length(shape), workload: g.workload, seed: g.seed, readers: runs}
		g.start = g.tape.add(nil)
	}
	r := &reader{tape: g.tape, at: g.start}
	return r, r.leave
}
