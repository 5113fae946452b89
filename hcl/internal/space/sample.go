package space

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spingrid/spingrid/engine"
)

const (
	// A grid of up to this many points is searched until every one has been seen.
	exhaustible = 1_000_000
	// A larger one gets this many draws, and more for each point that is found.
	patience, patiencePerPoint = 1_000_000, 50
	// maxSwaps bounds the attempts to mend one point of a hypercube.
	maxSwaps = 200
)

// Sampler draws distinct points. Its streams and its choices go by the axes' names,
// so the order in which they are declared does not matter.
type Sampler struct {
	Space *Space
	Axes  Set
	Seed  int64
	// Admits says whether a point may be drawn.
	Admits func(Point) bool
}

func (s *Sampler) stream(purpose string) *engine.Rand {
	return engine.Seed{Sweep: s.Seed}.Rand("sample " + purpose)
}

// Random returns n points in grid order, or all there are if there are fewer. A
// larger n keeps the points of a smaller. ok is false if the search was given up.
func (s *Sampler) Random(n int) (points []Point, ok bool) {
	return s.fill(map[Point]bool{}, n)
}

func (s *Sampler) fill(chosen map[Point]bool, n int) (points []Point, ok bool) {
	var streams [MaxAxes]*engine.Rand
	for axis := range s.Axes.All() {
		streams[axis] = s.stream("random " + s.Space.axes[axis].name)
	}
	size, unseen := s.Space.Size(s.Axes), -1
	var seen []bool
	if size <= exhaustible {
		seen, unseen = make([]bool, int(size)), int(size)
	}
	for draws := 0; len(chosen) < n && unseen != 0; draws++ {
		var p Point
		for axis := range s.Axes.All() {
			p = s.Space.with(p, axis, int(streams[axis].Below(int64(s.Space.axes[axis].length))))
		}
		if seen != nil {
			rank := s.Space.Rank(s.Axes, p)
			if seen[rank] {
				continue
			}
			seen[rank] = true
			unseen--
		} else if draws > patience+patiencePerPoint*len(chosen) {
			break
		}
		if !chosen[p] && s.Admits(p) {
			chosen[p] = true
		}
	}
	return slices.SortedFunc(maps.Keys(chosen), Compare), len(chosen) == n || unseen == 0
}

// LatinHypercube is like [Sampler.Random], but cuts each axis into n equal parts
// and puts one point in each. A point that is refused or repeated trades indexes
// with others, which keeps that spread. Where no trade helps it is drawn at random.
func (s *Sampler) LatinHypercube(n int) (points []Point, ok bool) {
	axes := slices.SortedFunc(s.Axes.All(), func(a, b int) int { return cmp.Compare(s.Space.axes[a].name, s.Space.axes[b].name) })
	points = make([]Point, n)
	parts := make([]int64, n)
	for _, axis := range axes {
		random, length := s.stream("lhs "+s.Space.axes[axis].name), int64(s.Space.axes[axis].length)
		for i := range parts {
			j := random.Below(int64(i) + 1)
			parts[i], parts[j] = parts[j], int64(i)
		}
		for i, part := range parts {
			points[i] = s.Space.with(points[i], axis, int((part*length+random.Below(length))/int64(n)))
		}
	}

	c := cube{Sampler: s, points: points, good: make([]bool, n), chosen: make(map[Point]bool, n)}
	for i, p := range points {
		c.good[i] = c.take(p)
	}
	random, swapsLeft := s.stream("swaps"), patience
	for i := range points {
		for tries := 0; !c.good[i] && tries < maxSwaps && swapsLeft > 0; tries++ {
			var traded Set
			for _, axis := range axes {
				traded |= Set(random.Below(2)) << axis
			}
			c.trade(i, int(random.Below(int64(n))), s.Space.Mask(traded))
			swapsLeft--
		}
	}
	return s.fill(c.chosen, n)
}

// cube is a hypercube being mended. chosen holds exactly the points that are good.
type cube struct {
	*Sampler
	points []Point
	good   []bool
	chosen map[Point]bool
}

func (c *cube) take(p Point) bool {
	if c.chosen[p] || !c.Admits(p) {
		return false
	}
	c.chosen[p] = true
	return true
}

// trade swaps the masked indexes of bad point i with those of j, if that makes i
// good and j no worse.
func (c *cube) trade(i, j int, mask Point) {
	a, b := c.points[i], c.points[j]
	for word := range mask {
		differing := (a[word] ^ b[word]) & mask[word]
		a[word] ^= differing
		b[word] ^= differing
	}
	if !c.take(a) {
		return
	}
	secondGood := c.take(b)
	if c.good[j] {
		if !secondGood {
			delete(c.chosen, a)
			return
		}
		delete(c.chosen, c.points[j])
	}
	c.points[i], c.points[j], c.good[i], c.good[j] = a, b, true, secondGood
}
