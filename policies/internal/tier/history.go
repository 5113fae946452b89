package tier

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/interval"
)

// history is an extent's ring of access times (§5.2).
type history struct {
	// ring grows up to the window. Once it is full, oldest is the index to overwrite.
	ring   []engine.Time
	oldest int
	last   engine.Time
	// classes is nil unless the estimator is the mode.
	classes *intervalClasses
}

// record notes an access, and returns the time since the one before, if any.
func (h *history) record(now engine.Time, window int) (gap engine.Time) {
	if len(h.ring) > 0 {
		gap = now - h.last
		if h.classes != nil {
			h.classes.add(gap)
		}
	}
	h.last = now
	if len(h.ring) < window {
		h.ring = append(h.ring, now)
		return gap
	}
	dropped := h.ring[h.oldest]
	h.ring[h.oldest] = now
	if h.oldest++; h.oldest == window {
		h.oldest = 0
	}
	if h.classes != nil {
		h.classes.remove(h.ring[h.oldest] - dropped)
	}
	return gap
}

// predict returns the time of the next access, once the ring is full.
func (h *history) predict(window int) (at engine.Time, known bool) {
	switch {
	case len(h.ring) < window:
		return 0, false
	case h.classes != nil:
		return h.last + h.classes.mode(), true
	}
	// The intervals in the ring add up to its span.
	return h.last + (h.last-h.ring[h.oldest])/engine.Time(window-1), true
}

// intervalClasses counts and sums the intervals in a ring, class by class.
type intervalClasses struct {
	count [interval.Classes]int32
	sum   [interval.Classes]engine.Time
}

func (c *intervalClasses) add(gap engine.Time) {
	class := interval.ClassOf(gap)
	c.count[class]++
	c.sum[class] += gap
}

func (c *intervalClasses) remove(gap engine.Time) {
	class := interval.ClassOf(gap)
	c.count[class]--
	c.sum[class] -= gap
}

// mode is the mean of the most frequent class; of several, the shortest.
func (c *intervalClasses) mode() engine.Time {
	// With the class in the low bits, one maximum finds both, and needs no branch.
	var best int32
	for class, count := range &c.count {
		best = max(best, count<<4|int32(15-class))
	}
	return c.sum[15-best&15] / engine.Time(best>>4)
}
