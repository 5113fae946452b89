package engine_test

import (
	"math"
	"testing"

	"github.com/spingrid/spingrid/engine"
)

func TestRandomStreamsHaveTheirMomentsAndAreIndependent(t *testing.T) {
	const n = 400_000
	seed := engine.Seed{Sweep: 1}
	a, b, c := seed.Rand("a"), seed.Rand("b"), engine.Seed{Sweep: 1, Repeat: 1}.Rand("a")
	got := map[string]float64{}
	for range n {
		x, y, z := a.Normal(), b.Exponential(), c.Normal()
		got["normal²"] += x * x / n
		got["normal⁴"] += x * x * x * x / n
		got["exponential"] += y / n
		got["exponential²"] += y * y / n
		got["(sum of repeats)²"] += (x + z) * (x + z) / n
		got["below 7"] += float64(b.Below(7)) / n
	}
	expectWithin(t, 0.02, got, map[string]float64{
		"normal²": 1, "normal⁴": 3, "exponential": 1, "exponential²": 2, "(sum of repeats)²": 2, "below 7": 3,
	})
}

func TestExponentialFollowsItsDistributionIntoTheTail(t *testing.T) {
	const n, width = 4_000_000, 0.02
	var counts [550]float64
	random := engine.Seed{Sweep: 1}.Rand("test")
	for range n {
		counts[min(int(random.Exponential()/width), len(counts)-1)]++
	}
	chiSquare := 0.0
	for i, count := range counts {
		want := n * math.Exp(-width*float64(i))
		if i < len(counts)-1 {
			want *= 1 - math.Exp(-width)
		}
		chiSquare += (count - want) * (count - want) / want
	}
	if chiSquare > 700 {
		t.Errorf("χ² is %.0f on 549 degrees of freedom", chiSquare)
	}
}
