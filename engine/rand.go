package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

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
	for i := range r.state {
		r.state[i] = binary.LittleEndian.Uint64(key[8*i:])
	}
	return &r
}

// Rand is a random stream that is the same on every processor, which the
// distributions of math/rand are not. Its bits are xoshiro256++ (Blackman and
// Vigna), since math/rand's PCG took a fifth of the time to generate a workload.
type Rand struct{ state [4]uint64 }

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 {
	a, b, c, d := r.state[0], r.state[1], r.state[2], r.state[3]
	r.state = [4]uint64{a ^ b ^ d, a ^ b ^ c, a ^ c ^ b<<17, bits.RotateLeft64(b^d, 45)}
	return bits.RotateLeft64(a+d, 23) + a
}

// Float64 is uniform on [0, 1).
func (r *Rand) Float64() float64 { return float64(float64(int64(r.Uint64()>>11)) * 0x1p-53) }

// Below is uniform on [0, n), to within n/2^64.
func (r *Rand) Below(n int64) int64 {
	high, _ := bits.Mul64(r.Uint64(), uint64(n))
	return int64(high)
}

// Normal has mean 0 and variance 1.
func (r *Rand) Normal() float64 {
	for {
		x, y := float64(2*r.Float64())-1, float64(2*r.Float64())-1
		if square := float64(x*x) + float64(y*y); square > 0 && square < 1 {
			return float64(x * math.Sqrt(-2*portable.Log(square)/square))
		}
	}
}
