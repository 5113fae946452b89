package space

import (
	"fmt"
	"slices"
	"testing"
)

func newSampler(seed int64, lengths ...int) *Sampler {
	s := &Sampler{Space: new(Space), Seed: seed, Admits: func(Point) bool { return true }}
	for axis, length := range lengths {
		if !s.Space.Add(fmt.Sprint("axis", axis), length) {
			panic("no room")
		}
		s.Axes |= Of(axis)
	}
	return s
}

func TestPointsAreInGridOrderAcrossWords(t *testing.T) {
	s := newSampler(1, 3, 1<<30, 1, 1<<30, 5, 4).Space
	axes, n := Of(0)|Of(2)|Of(4)|Of(5), 0
	for a := range 3 {
		for b := range 5 {
			for c := range 4 {
				p := s.Nth(axes, n)
				if s.Index(p, 0) != a || s.Index(p, 4) != b || s.Index(p, 5) != c || s.Rank(axes, p) != n ||
					n > 0 && Compare(s.Nth(axes, n-1), p) >= 0 || p.Masked(s.Mask(Of(4))) != s.Nth(Of(4), b) {
					t.Fatalf("point %d is %x", n, p)
				}
				n++
			}
		}
	}
	if !s.Add("fits", 1<<30) || s.Add("too many", 1<<30) {
		t.Error("a point holds 128 bits")
	}
}

func TestLatinHypercubeHasOnePointInEachPart(t *testing.T) {
	for seed := range int64(20) {
		s := newSampler(seed, 100_000, 100, 4, 7000)
		if seed%2 == 1 {
			s.Admits = func(p Point) bool { return (s.Space.Index(p, 0)+s.Space.Index(p, 1))%3 != 0 }
		}
		points, ok := s.LatinHypercube(100)
		if !ok || len(slices.Compact(points)) != 100 || slices.ContainsFunc(points, func(p Point) bool { return !s.Admits(p) }) {
			t.Fatalf("seed %d: %d points, or a refused one", seed, len(points))
		}
		for axis, f := range s.Space.axes {
			counts := make([]int, min(100, f.length))
			for _, p := range points {
				counts[s.Space.Index(p, axis)*len(counts)/f.length]++
			}
			if slices.Min(counts) != slices.Max(counts) {
				t.Errorf("seed %d, axis %d: %v", seed, axis, counts)
			}
		}
	}
}

func TestRandomIsUniformAndGrows(t *testing.T) {
	const trials, cells = 3000, 30
	var counts [cells]float64
	for seed := range int64(trials) {
		s := newSampler(seed, 5, 6)
		few, _ := s.Random(3)
		more, _ := s.Random(5)
		for _, p := range few {
			if counts[s.Space.Rank(s.Axes, p)]++; !slices.Contains(more, p) {
				t.Fatal("a larger sample dropped a point")
			}
		}
	}
	chiSquare, expected := 0.0, 3.0*trials/cells
	for _, count := range counts {
		chiSquare += (count - expected) * (count - expected) / expected
	}
	if chiSquare > 58.3 { // the 99.9% point at 29 degrees of freedom
		t.Errorf("χ² = %v for %v", chiSquare, counts)
	}
}

func TestScarcePoints(t *testing.T) {
	s := newSampler(1, 40, 50)
	s.Admits = func(p Point) bool { return s.Space.Rank(s.Axes, p) < 3 }
	if points, ok := s.LatinHypercube(10); !ok || len(points) != 3 {
		t.Errorf("found %d of the 3 points of a small grid", len(points))
	}
	s = newSampler(1, 1<<20, 1<<20)
	s.Admits = func(Point) bool { return false }
	if _, ok := s.Random(1); ok {
		t.Error("a hopeless search was not given up")
	}
}

// The draws are pinned because verify must draw an old folder's sample again.
func TestDrawsNeverChange(t *testing.T) {
	s := newSampler(1, 10, 100)
	s.Admits = func(p Point) bool { return s.Space.Rank(s.Axes, p)%3 != 0 }
	random, _ := s.Random(5)
	latin, _ := s.LatinHypercube(5)
	var ranks []int
	for _, p := range slices.Concat(random, latin) {
		ranks = append(ranks, s.Space.Rank(s.Axes, p))
	}
	if want := []int{53, 344, 473, 637, 740, 95, 334, 578, 719, 850}; !slices.Equal(ranks, want) {
		t.Errorf("got %v, want %v", ranks, want)
	}
}
