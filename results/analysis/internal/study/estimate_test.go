package study

import (
	"math"
	"testing"
)

func TestAnAverageHasItsIntervalOverRepeats(t *testing.T) {
	nan := math.NaN()
	s := &Study{
		columns: map[string][]float64{"x": {1, 3, 101, 103, 500, nan, nan, 7}},
		labels:  map[string]*labels{"repeat": {codes: []int32{1, 2, 1, 2, 3, 1, 2, 3}}},
	}
	low, high, null, late := &Case{first: 0, end: 2}, &Case{first: 2, end: 5}, &Case{first: 5, end: 7}, &Case{first: 7, end: 8}

	// The shared repeats average 51 and 53, however far apart the cases are.
	if e := s.Average("x", []*Case{low, high, null}); e.Mean != 52 || e.N != 2 || math.Abs(e.Margin-12.7062) > 1e-4 {
		t.Errorf("got %+v, want 52 ± 12.7062", e)
	}
	if e := s.Average("x", []*Case{low, late}); e.Mean != 4.5 || !math.IsNaN(e.Margin) {
		t.Errorf("without a shared repeat: %+v, want 4.5 and no interval", e)
	}
	if e := s.Average("x", []*Case{null, null}); e.Known() {
		t.Errorf("nulls give %+v", e)
	}
}
