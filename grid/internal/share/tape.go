package share

import (
	"sync"
	"sync/atomic"

	"github.com/spingrid/spingrid/engine"
)

// lead is how many chunks a run keeps ready ahead of itself. Without a lead, runs
// of equal speed would reach the end together and all but one would wait.
const lead = 4

// chunk is one batch of the generator's.
type chunk struct {
	requests []engine.Request
	number   int64
	next     atomic.Pointer[chunk]
	// readers counts the runs that have not left it yet, started or not.
	readers atomic.Int64
}

type tape struct {
	budget   *Budget
	reserved int64
	workload engine.Workload
	seed     engine.Seed
	// chunks is how many have been made.
	chunks atomic.Int64

	// mu is held while generating, and guards the rest.
	mu        sync.Mutex
	generator engine.Stream
	last      *chunk
	readers   int
	ended     bool
	err       error
	panicked  any
}

func (t *tape) add(batch []engine.Request) *chunk {
	c := t.budget.take()
	c.requests = append(c.requests[:0], batch...)
	c.number = t.chunks.Add(1)
	c.readers.Store(int64(t.readers))
	if t.last != nil {
		t.last.next.Store(c)
	}
	t.last = c
	return c
}

// generate adds a chunk or ends the tape. A failure is kept until each run reaches it.
func (t *tape) generate() {
	if t.ended {
		return
	}
	defer func() {
		if t.panicked = recover(); t.panicked != nil {
			t.ended = true
		}
	}()
	if t.generator == nil {
		t.generator = t.workload.Open(t.seed)
	}
	var batch []engine.Request
	if batch, t.err = t.generator.Next(); t.err != nil || len(batch) == 0 {
		t.ended, t.generator = true, nil
		return
	}
	t.add(batch)
}

// after returns the chunk that follows c, or nil at the end.
func (t *tape) after(c *chunk) *chunk {
	next := c.next.Load()
	if next == nil {
		t.mu.Lock()
		if c.next.Load() == nil {
			t.generate()
		}
		t.mu.Unlock()
		return c.next.Load()
	}
	if t.chunks.Load() < next.number+lead && t.mu.TryLock() {
		t.generate()
		t.mu.Unlock()
	}
	return next
}

func (t *tape) release(c *chunk) {
	if c.readers.Add(-1) == 0 {
		t.budget.recycle(c)
	}
}

// reader is one run's place on a tape.
type reader struct {
	tape   *tape
	at     *chunk
	opened bool
	// extra are the run's other passes over the tape.
	extra []*reader
}

func (r *reader) Shape() engine.Shape { return r.tape.workload.Shape() }

func (r *reader) Open(seed engine.Seed) engine.Stream {
	t := r.tape
	switch {
	case seed != t.seed || r.at.number > 1:
		return t.workload.Open(seed)
	case !r.opened:
		r.opened = true
		return r
	}
	// r is still at the start, so no chunk has been recycled.
	t.mu.Lock()
	defer t.mu.Unlock()
	t.readers++
	for c := r.at; c != nil; c = c.next.Load() {
		c.readers.Add(1)
	}
	extra := &reader{tape: t, at: r.at}
	r.extra = append(r.extra, extra)
	return extra
}

func (r *reader) Next() ([]engine.Request, error) {
	next := r.tape.after(r.at)
	if next == nil {
		// The tape has ended, so nothing writes these any more.
		if r.tape.panicked != nil {
			panic(r.tape.panicked)
		}
		return nil, r.tape.err
	}
	r.tape.release(r.at)
	r.at = next
	return next.requests, nil
}

// leave gives up the rest of the tape, of which there is some if the run failed.
func (r *reader) leave() {
	for _, extra := range r.extra {
		extra.leave()
	}
	t := r.tape
	t.mu.Lock()
	defer t.mu.Unlock()
	for c := r.at; c != nil; {
		next := c.next.Load()
		t.release(c)
		c = next
	}
	if t.readers--; t.readers == 0 {
		t.budget.refund(t.reserved)
	}
}
