package share

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/spingrid/spingrid/engine"
)

const batchLength = 16

// counting numbers its requests, and counts the batches that it generates.
type counting struct {
	batches   int
	trace     bool
	atEnd     func() error
	generated atomic.Int64
}

func (w *counting) Shape() engine.Shape {
	return engine.Shape{Requests: int64(w.batches * batchLength), Seeded: !w.trace}
}

func (w *counting) bytes() int64 { return w.Shape().Requests * requestBytes }

func (w *counting) Open(seed engine.Seed) engine.Stream {
	return &countingStream{workload: w, seed: seed}
}

type countingStream struct {
	workload *counting
	seed     engine.Seed
	done     int
	buffer   [batchLength]engine.Request
}

func (s *countingStream) Next() ([]engine.Request, error) {
	if s.done == s.workload.batches {
		if s.workload.atEnd != nil {
			return nil, s.workload.atEnd()
		}
		return nil, nil
	}
	s.workload.generated.Add(1)
	for i := range s.buffer {
		s.buffer[i] = engine.Request{Address: int64(s.done*batchLength + i), Size: int64(s.seed.Repeat)}
	}
	s.done++
	return s.buffer[:], nil
}

// read checks up to limit batches, and returns how many there were and how they ended.
func read(t *testing.T, workload engine.Workload, seed engine.Seed, limit int) (batches int, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	for stream := workload.Open(seed); batches < limit; batches++ {
		batch, err := stream.Next()
		if len(batch) == 0 {
			return batches, err
		}
		for i, r := range batch {
			if r.Address != int64(batches*batchLength+i) || r.Size != int64(seed.Repeat) {
				t.Errorf("request %d of batch %d with %+v is %+v", i, batches, seed, r)
			}
		}
	}
	return batches, nil
}

func TestConcurrentRunsSeeTheSameRequestsGeneratedOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	workload := &counting{batches: 200}
	budget := NewBudget(workload.bytes())
	for repeat := range 50 {
		seed, runs := engine.Seed{Repeat: repeat}, 2+random.IntN(8)
		workload.generated.Store(0)
		group := budget.Group(workload, seed, runs)
		var running sync.WaitGroup
		for run := range runs {
			limit := workload.batches + 1
			if run > 0 && random.IntN(3) == 0 {
				limit = random.IntN(workload.batches)
			}
			shared, leave := group.Join()
			running.Go(func() {
				defer leave()
				if got, err := read(t, shared, seed, limit); got != min(limit, workload.batches) || err != nil {
					t.Errorf("read %d batches, limited to %d: %v", got, limit, err)
				}
			})
		}
		running.Wait()
		if got := workload.generated.Load(); got != 200 {
			t.Fatalf("repeat %d generated %d batches, want 200", repeat, got)
		}
	}
	if len(budget.spare) > 201 {
		t.Errorf("50 tapes of 201 chunks made %d chunks, so they were not recycled", len(budget.spare))
	}
}

func TestRunsInStepKeepOnlyAFewChunks(t *testing.T) {
	workload := &counting{batches: 1000}
	budget := NewBudget(workload.bytes())
	group := budget.Group(workload, engine.Seed{}, 2)
	first, leaveFirst := group.Join()
	second, leaveSecond := group.Join()
	streams := []engine.Stream{first.Open(engine.Seed{}), second.Open(engine.Seed{})}
	for i := range 2 * workload.batches {
		if batch, err := streams[i%2].Next(); len(batch) != batchLength || err != nil {
			t.Fatalf("batch %d has %d requests: %v", i/2, len(batch), err)
		}
	}
	leaveFirst()
	leaveSecond()
	if made := len(budget.spare); made == 0 || made > lead+3 {
		t.Errorf("%d chunks came back", made)
	}
}

func TestWhatIsNotShared(t *testing.T) {
	for name, c := range map[string]struct {
		trace bool
		runs  int
		short int64
	}{"a trace": {trace: true, runs: 2}, "a single run": {runs: 1}, "over budget": {runs: 2, short: 1}} {
		workload := &counting{batches: 10, trace: c.trace}
		if got, _ := NewBudget(workload.bytes()-c.short).Group(workload, engine.Seed{}, c.runs).Join(); got != engine.Workload(workload) {
			t.Errorf("%s was put on a tape", name)
		}
	}
}

func TestSharingStartsWhenRoomComesFree(t *testing.T) {
	workload := &counting{batches: 10}
	budget := NewBudget(workload.bytes())
	earlier, later := budget.Group(workload, engine.Seed{}, 2), budget.Group(workload, engine.Seed{Repeat: 1}, 5)
	_, leaveFirst := earlier.Join()
	_, leaveSecond := earlier.Join()
	for run := range 5 {
		shared, leave := later.Join()
		if got, _ := read(t, shared, engine.Seed{Repeat: 1}, 11); got != 10 {
			t.Errorf("run %d read %d batches", run, got)
		}
		leave()
		if run == 0 {
			leaveFirst()
			leaveSecond()
		}
	}
	if got := workload.generated.Load(); got != 20 {
		t.Errorf("generated %d batches, want 10 for the first run and 10 for the other four", got)
	}
}

func TestAnotherSeedPassesThrough(t *testing.T) {
	workload := &counting{batches: 10}
	shared, leave := NewBudget(1<<20).Group(workload, engine.Seed{}, 2).Join()
	defer leave()
	for _, repeat := range []int{-1, 0, 0} {
		if got, err := read(t, shared, engine.Seed{Repeat: repeat}, 11); got != 10 || err != nil {
			t.Errorf("repeat %d gave %d batches: %v", repeat, got, err)
		}
	}
}

func TestAPassBeforeTheRunStartsIsSharedToo(t *testing.T) {
	workload := &counting{batches: 10}
	budget := NewBudget(workload.bytes())
	group := budget.Group(workload, engine.Seed{}, 2)
	for range 2 {
		shared, leave := group.Join()
		own := shared.Open(engine.Seed{})
		for _, limit := range []int{11, 3} {
			if got, _ := read(t, shared, engine.Seed{}, limit); got != min(limit, 10) {
				t.Errorf("an extra pass read %d batches", got)
			}
		}
		if batch, _ := own.Next(); len(batch) == 0 || batch[0].Address != 0 {
			t.Errorf("the run starts with %v", batch)
		}
		leave()
	}
	if got := workload.generated.Load(); got != 10 || len(budget.spare) != 11 || budget.room != 10*batchLength {
		t.Errorf("generated %d batches; %d chunks and room for %d requests came back", got, len(budget.spare), budget.room)
	}
}

func TestEveryRunMeetsAFailureWhereItHappened(t *testing.T) {
	for want, atEnd := range map[string]func() error{
		"worn out":      func() error { return errors.New("worn out") },
		"panic: broken": func() error { panic("broken") },
	} {
		group := NewBudget(1<<20).Group(&counting{batches: 10, atEnd: atEnd}, engine.Seed{}, 3)
		for range 3 {
			shared, leave := group.Join()
			if got, err := read(t, shared, engine.Seed{}, 11); got != 10 || err == nil || err.Error() != want {
				t.Errorf("got %v after %d batches, want %s after 10", err, got, want)
			}
			leave()
		}
	}
}
