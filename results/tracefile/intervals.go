package tracefile

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/spingrid/spingrid/engine/interval"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/trace"
)

const day = 24 * time.Hour

const longest = interval.Classes - 1

// histogram counts intervals by class.
type histogram [interval.Classes]int64

func (h *histogram) total() (sum int64) {
	for _, count := range h {
		sum += count
	}
	return sum
}

// usual is the most frequent class, the shorter of equals, or -1 if there is none.
func (h *histogram) usual() int {
	if most := slices.Max(h[:]); most > 0 {
		return slices.Index(h[:], most)
	}
	return -1
}

// extent is a stretch of a volume, or one object.
type extent struct {
	volume, name string
	number       int64
}

// Intervals is the analysis of how soon a trace comes back to each extent.
type Intervals struct {
	trace *trace.Trace
	// extentSize is 0 for an object trace.
	extentSize int64
	// start is on the clock of the records.
	start      int64
	span, step time.Duration
	requests   int64
	all        histogram
	// extents are in order of first appearance, and numbers is their inverse.
	extents []extent
	numbers map[extent]int
	busiest []*busyExtent
}

type busyExtent struct {
	extent
	requests int64
	all      histogram
	steps    []histogram
	// repeats counts the intervals that are in the class of the one before.
	repeats, previous int
}

// mostSteps bounds the memory and the rows that a small step can ask for.
const mostSteps = 10_000

// AnalyzeIntervals follows the top busiest extents through time in steps of the
// given length, or in two dozen or so if that is 0.
func AnalyzeIntervals(ctx context.Context, t *trace.Trace, extentSize int64, top int, step time.Duration) (*Intervals, error) {
	header := t.Header()
	if !header.Timed {
		return nil, param.Errorf("rate", "say how many requests arrive in a second, as in rate = 100", "the trace has no times")
	}
	a := &Intervals{trace: t, start: header.Start, span: time.Duration(header.End - header.Start), numbers: map[extent]int{}}
	if header.Blocks {
		a.extentSize = extentSize
	}
	var requests []int64
	err := a.each(ctx, func(at time.Duration, number, class int) error {
		if a.requests, a.span = a.requests+1, max(a.span, at); class < 0 {
			requests = append(requests, 0)
		} else {
			a.all[class]++
		}
		requests[number]++
		return nil
	})
	if err != nil {
		return nil, err
	}
	if a.step = cmp.Or(step, roundStep(a.span)); a.span/a.step >= mostSteps {
		return nil, param.Errorf("step", "choose a longer one", "%v would make more than %d steps", step, mostSteps)
	}
	return a, a.follow(ctx, requests, top)
}

// each visits the requests. The class of an extent's first is -1.
func (a *Intervals) each(ctx context.Context, visit func(at time.Duration, number, class int) error) error {
	var latest []int64
	for r, err := range a.trace.Records(ctx) {
		if err != nil {
			return err
		}
		if a.requests == 0 && a.span == 0 {
			a.start = r.At
		}
		e := extent{volume: r.Volume, name: r.Name, number: r.Address / max(a.extentSize, 1)}
		number, known := a.numbers[e]
		if !known {
			number = len(a.extents)
			a.numbers[e], a.extents = number, append(a.extents, e)
		}
		class := -1
		if number < len(latest) {
			class, latest[number] = interval.ClassOf(time.Duration(r.At-latest[number])), r.At
		} else {
			latest = append(latest, r.At)
		}
		if err := visit(time.Duration(r.At-a.start), number, class); err != nil {
			return err
		}
	}
	return nil
}

func roundStep(span time.Duration) time.Duration {
	const s, m, h = time.Second, time.Minute, time.Hour
	for _, step := range []time.Duration{
		time.Millisecond, s / 200, s / 100, s / 50, s / 20, s / 10, s / 5, s / 2, s, 2 * s, 5 * s, 10 * s, 30 * s,
		m, 2 * m, 5 * m, 10 * m, 30 * m, h, 2 * h, 6 * h, 12 * h,
	} {
		if span <= 30*step {
			return step
		}
	}
	return (span/30/day + 1) * day
}

// steps is their number. A sliver at the end joins the step before.
func (a *Intervals) steps() int { return int(max(a.span-1-a.step/20, 0)/a.step) + 1 }

// stepOf counts from 0. A step includes its end, as in a run's timeline.
func (a *Intervals) stepOf(at time.Duration) int { return min(int(max(at-1, 0)/a.step), a.steps()-1) }

func (a *Intervals) stepEnd(step int) time.Duration {
	if step == a.steps()-1 {
		return a.span
	}
	return time.Duration(step+1) * a.step
}

func (a *Intervals) follow(ctx context.Context, requests []int64, top int) error {
	ranking := make([]int, len(requests))
	for i := range ranking {
		ranking[i] = i
	}
	slices.SortFunc(ranking, func(i, j int) int { return cmp.Or(cmp.Compare(requests[j], requests[i]), cmp.Compare(i, j)) })
	followed := make([]*busyExtent, len(requests))
	for _, number := range ranking[:min(top, len(ranking))] {
		followed[number] = &busyExtent{extent: a.extents[number], requests: requests[number], steps: make([]histogram, a.steps()), previous: -1}
		a.busiest = append(a.busiest, followed[number])
	}
	return a.each(ctx, func(at time.Duration, number, class int) error {
		if e := followed[number]; e != nil && class >= 0 {
			e.all[class]++
			e.steps[a.stepOf(at)][class]++
			if class == e.previous {
				e.repeats++
			}
			e.previous = class
		}
		return nil
	})
}
