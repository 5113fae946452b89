package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/spingrid/spingrid/engine/portable"
)

// Seed names all the randomness of a run. Runs with equal seeds see the same
// requests, whatever their system.
type Seed struct {
	Sweep  int64
	Repeat int
}

// Rand returns the stream for one purpose, such as "arrivals". Streams for
// different purposes are independent, so drawing from one never moves another.
func (s Seed) Rand(purpose string) *Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "%d/%d/%s", s.Sweep, s.Repeat, purpose))
	var r Rand
	r.pcg.Seed(binary.LittleEndian.Uint64(key[:]), binary.LittleEndian.Uint64(key[8:]))
	return &r
}

// Rand is a random stream that is the same on every processor. Only PCG's
// integers come from math/rand, whose distributions do not promise that.
type Rand struct{ pcg rand.PCG }

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 { return r.pcg.Uint64() }

// Float64 is uniform on [0, 1).
func (r *Rand) Float64() float64 { return float64(float64(int64(r.pcg.Uint64()>>11)) * 0x1p-53) }

// Below is uniform on [0, n), to within n/2^64.
func (r *Rand) Below(n int64) int64 {
	high, _ := bits.Mul64(r.pcg.Uint64(), uint64(n))
	return int64(high)
}

// Exponential has mean 1.
func (r *Rand) Exponential() float64 { return -portable.Log(1 - r.Float64()) }

// Normal has mean 0 and variance 1.
func (r *Rand) Normal() float64 {
	for {
		x, y := float64(2*r.Float64())-1, float64(2*r.Float64())-1
		if square := float64(x*x) + float64(y*y); square > 0 && square < 1 {
			return float64(x * math.Sqrt(-2*portable.Log(square)/square))
		}
	}
}
