package engine

import "math/bits"

// Timer calls a policy back at simulated times, each time with a value of its own.
// Calls that are due together come in the order they were set, and before a
// request that arrives at that time. Setting one allocates nothing.
//
// After the end of the run, timers fire only while a request is still held.
type Timer[T any] struct {
	sim    *Sim
	id     uint32
	values []T
	free   []uint32
}

// NewTimer returns a timer that calls fire.
func NewTimer[T any](sim *Sim, fire func(T)) *Timer[T] {
	t := &Timer[T]{sim: sim, id: uint32(len(sim.timers))}
	sim.timers = append(sim.timers, func(slot uint32) {
		t.free = append(t.free, slot)
		fire(t.values[slot])
	})
	return t
}

// Set schedules one more call. A time in the past is a bug, and fails the run.
func (t *Timer[T]) Set(at Time, value T) {
	slot := uint32(len(t.values))
	if last := len(t.free) - 1; last >= 0 {
		slot, t.free = t.free[last], t.free[:last]
		t.values[slot] = value
	} else {
		t.values = append(t.values, value)
	}
	t.sim.schedule(at, t.id, slot)
}

func (s *Sim) schedule(at Time, timer, slot uint32) {
	if at < s.now {
		s.Failf("the policy set a timer for %v, which is in the past", at)
	}
	s.sequence++
	s.events.push(event{at: at, sequence: s.sequence, timer: timer, slot: slot})
	s.quietUntil = min(s.quietUntil, at)
}

type event struct {
	at          Time
	sequence    uint64
	timer, slot uint32
}

// earlier is 1 if e comes before other, else 0. As one long subtraction it has no
// branch to mispredict.
func (e *event) earlier(other *event) int {
	_, borrow := bits.Sub64(e.sequence, other.sequence, 0)
	_, borrow = bits.Sub64(uint64(e.at), uint64(other.at), borrow)
	return int(borrow)
}

// eventHeap is a binary heap. container/heap would box every event.
type eventHeap []event

func (h *eventHeap) push(e event) {
	*h = append(*h, e)
	events := *h
	i := len(events) - 1
	for i > 0 && e.earlier(&events[(i-1)/2]) == 1 {
		events[i] = events[(i-1)/2]
		i = (i - 1) / 2
	}
	events[i] = e
}

func (h *eventHeap) pop() event {
	events := *h
	n := len(events) - 1
	first, last := events[0], events[n]
	*h = events[:n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		// events[n] is still last, so choosing it ends the loop.
		child += events[child+1].earlier(&events[child])
		if events[child].earlier(&last) == 0 {
			break
		}
		events[i] = events[child]
		i = child
	}
	events[i] = last
	return first
}

// next is the time of the first event, or Never.
func (h eventHeap) next() Time {
	if len(h) == 0 {
		return Never
	}
	return h[0].at
}
