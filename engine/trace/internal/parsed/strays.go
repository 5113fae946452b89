package parsed

import (
	"cmp"
	"math"
	"slices"

	"github.com/spingrid/spingrid/engine/trace/internal/format"
)

const (
	// strayGap, in seconds, is half a year: longer than nearly any whole trace.
	strayGap = 180 * 86400
	// An era is 2^20 seconds, about twelve days.
	eraShift = 20
	mostEras = 1 << 16
	// linesNamed is how many strays a message names.
	linesNamed = 5
)

// Strays are the requests that long gaps part from the largest group.
type Strays struct {
	Count int64
	// Places name the first few.
	Places []string
	// Years is how far from the rest the furthest lies.
	Years float64
	// From and To bound the times of all other requests.
	From, To int64
	// Clamped is how many seconds the whole span lost to the limits of simulated time.
	Clamped float64
}

// era sums up a stretch of time, so that strays can be named without keeping
// a line number for every request.
type era struct {
	file        *File
	count       int64
	first, last format.Time
	lines       []int64
}

type eras struct {
	all     map[int64]*era
	current *era
}

func earlier(a, b format.Time) bool {
	return a.Seconds < b.Seconds || a.Seconds == b.Seconds && a.Nanos < b.Nanos
}

func (e *eras) addAll(batch []format.Record, inOrder bool) {
	first, last := &batch[0], &batch[len(batch)-1]
	if inOrder && len(batch) > linesNamed && first.At.Seconds>>eraShift == last.At.Seconds>>eraShift {
		// Those in between would change nothing but the count.
		e.addAll(batch[:linesNamed], false)
		e.add(last.At, last.Line)
		e.current.count += int64(len(batch) - linesNamed - 1)
		return
	}
	for i := range batch {
		e.add(batch[i].At, batch[i].Line)
	}
}

func (e *eras) add(t format.Time, line int64) {
	if e.current == nil || e.current.first.Seconds>>eraShift != t.Seconds>>eraShift {
		if e.all == nil {
			e.all = map[int64]*era{}
		}
		if e.current = e.all[t.Seconds>>eraShift]; e.current == nil {
			e.current = &era{first: t, last: t}
			e.all[t.Seconds>>eraShift] = e.current
		}
	}
	current := e.current
	if earlier(current.last, t) {
		current.last = t
	} else if earlier(t, current.first) {
		current.first = t
	}
	if current.count++; current.count <= linesNamed {
		current.lines = append(current.lines, line)
	}
}

// group is a run of eras without a long gap.
type group struct {
	era
	members []*era
}

func groupEras(files []*File) (groups []*group) {
	var all []*era
	for _, f := range files {
		for _, e := range f.eras.all {
			e.file = f
			all = append(all, e)
		}
		f.eras = eras{}
	}
	slices.SortFunc(all, func(a, b *era) int {
		return cmp.Or(cmp.Compare(a.first.Seconds, b.first.Seconds), cmp.Compare(a.first.Nanos, b.first.Nanos))
	})
	for _, e := range all {
		if len(groups) == 0 || e.first.Seconds-groups[len(groups)-1].last.Seconds > strayGap {
			groups = append(groups, &group{era: era{first: e.first, last: e.last}})
		}
		g := groups[len(groups)-1]
		g.members, g.count = append(g.members, e), g.count+e.count
		if earlier(g.last, e.last) {
			g.last = e.last
		}
	}
	return groups
}

func (c *collector) findStrays(files []*File) *Strays {
	groups := groupEras(files)
	first, last := groups[0].first.Seconds, groups[len(groups)-1].last.Seconds
	clamped := float64(max(0, c.origin-reach-first) + max(0, last-c.origin-reach))
	if len(groups) == 1 && clamped == 0 {
		return nil
	}
	main := slices.MaxFunc(groups, func(a, b *group) int { return cmp.Compare(a.count, b.count) })
	const year = 365.25 * 86400
	s := &Strays{
		Years: float64(max(main.first.Seconds-first, last-main.last.Seconds)) / year,
		From:  c.nanoseconds(main.first), To: c.nanoseconds(main.last), Clamped: clamped,
	}
	if main.first.Seconds <= c.origin-reach || main.last.Seconds >= c.origin+reach {
		s.From, s.To = math.MaxInt64, math.MinInt64 // not even the rest has its true times
	}
	type place struct {
		file int
		line int64
	}
	var places []place
	for _, g := range groups {
		if g == main {
			continue
		}
		s.Count += g.count
		for _, e := range g.members {
			for _, line := range e.lines {
				places = append(places, place{slices.Index(c.files, e.file), line})
			}
		}
	}
	slices.SortFunc(places, func(a, b place) int { return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.line, b.line)) })
	for _, p := range places[:min(len(places), linesNamed)] {
		s.Places = append(s.Places, c.files[p.file].Place(p.line))
	}
	return s
}
