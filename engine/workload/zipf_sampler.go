package workload

import (
	"math"
	"math/bits"
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/portable"
)

// rankSampler draws Zipf ranks in constant time, with a set-up that grows only
// with the logarithm of their number. rand.Zipf would not do: it needs s > 1, and
// its bits differ between processors.
//
// Ranks are grouped in steps, each at most a sixteenth wider than its start. An
// alias table picks a step as if all its ranks were as likely as its first, a rank
// in it is drawn evenly, and rejection takes away the excess. The result is exact.
type rankSampler struct {
	steps []rankStep
	// shares are the steps' chances of being picked.
	shares []float64
	picks  []aliasPick
	s      float64
	// continuous draws a real x from the density x^-s on [1, n) and floors it.
	continuous bool
}

type rankStep struct {
	first, width uint32
	// sure is the chance of acceptance at the step's far end, in units of 2^-63.
	sure uint64
}

// aliasPick stands for its own step below keep, and for the other one above it.
type aliasPick struct {
	keep  uint64
	other uint64
}

func newRankSampler(n int64, s float64, continuous bool) *rankSampler {
	r := &rankSampler{s: s, continuous: continuous}
	end := n + 1
	if continuous {
		end = max(n, 2)
	}
	r.steps = make([]rankStep, 0, 20*bits.Len64(uint64(n)))
	weights := make([]float64, 0, cap(r.steps))
	for first, height := int64(1), 1.0; first < end; {
		width := min(max(first/16, 1), end-first)
		nextHeight := portable.Pow(float64(first+width), -s)
		step, weight := rankStep{first: uint32(first), width: uint32(width), sure: 1 << 63}, float64(float64(width)*height)
		if width > 1 {
			step.sure = scaledChance(nextHeight / height)
		} else if continuous {
			weight = float64(weight * unitArea(float64(first), s))
		}
		r.steps, weights = append(r.steps, step), append(weights, weight)
		first, height = first+width, nextHeight
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	for i := range weights {
		weights[i] /= total
	}
	r.shares, r.picks = weights, newAliasTable(slices.Clone(weights))
	return r
}

// unitArea is the integral of (x/k)^-s from k to k+1.
func unitArea(k, s float64) float64 {
	span := portable.Log((k + 1) / k)
	y := float64((1 - s) * span)
	growth := 1 + float64(y*(0.5+y/6)) // (e^y − 1)/y, where the subtraction would cancel
	if math.Abs(y) > 1e-4 {
		growth = (portable.Exp(y) - 1) / y
	}
	return float64(k * span * growth)
}

// newAliasTable pairs each light weight with a heavy one that tops it up to the mean.
// The weights sum to 1, and are used up.
func newAliasTable(weights []float64) []aliasPick {
	picks := make([]aliasPick, len(weights))
	light, heavy := make([]int, 0, len(weights)), make([]int, 0, len(weights))
	file := func(i int) {
		if weights[i] < 1 {
			light = append(light, i)
		} else {
			heavy = append(heavy, i)
		}
	}
	for i := range weights {
		picks[i].other = uint64(i)
		weights[i] = float64(weights[i] * float64(len(weights)))
		file(i)
	}
	for len(light) > 0 && len(heavy) > 0 {
		l, h := light[len(light)-1], heavy[len(heavy)-1]
		light, heavy = light[:len(light)-1], heavy[:len(heavy)-1]
		picks[l] = aliasPick{keep: scaledChance(weights[l]) << 1, other: uint64(h)}
		weights[h] = (weights[h] + weights[l]) - 1
		file(h)
	}
	return picks
}

// draw returns a rank, from 1.
func (r *rankSampler) draw(random *engine.Rand) int64 {
	for {
		i, rest := bits.Mul64(random.Uint64(), uint64(len(r.picks)))
		pick := r.picks[i]
		_, kept := bits.Sub64(rest, pick.keep, 0)
		step := &r.steps[pick.other^(pick.other^i)&-kept] // no branch: it would be a coin toss
		// What is left of the random bits once they have chosen the rank is still uniform.
		offset, chance := bits.Mul64(random.Uint64(), uint64(step.width))
		rank := int64(step.first) + int64(offset)
		if chance>>1 < step.sure || chance>>1 < r.acceptance(step, rank, random) {
			return rank
		}
	}
}

func (r *rankSampler) acceptance(step *rankStep, rank int64, random *engine.Rand) uint64 {
	x := float64(rank)
	if r.continuous {
		x += random.Float64()
	}
	return scaledChance(portable.Pow(float64(step.first)/x, r.s))
}

// scaledChance is p in units of 2^-63. NaN, from a step too unlikely to be drawn, is 0.
func scaledChance(p float64) uint64 {
	switch {
	case p >= 1:
		return 1 << 63
	case p > 0:
		return uint64(int64(p * 0x1p63))
	}
	return 0
}

// distinct estimates how many different ranks come up in so many draws, to within about a half.
func (r *rankSampler) distinct(draws int64) int64 {
	total := 0.0
	for i, step := range r.steps {
		total += min(float64(step.width), float64(r.shares[i]*float64(draws)))
	}
	return int64(total)
}
