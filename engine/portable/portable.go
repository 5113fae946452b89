// Package portable has elementary functions that give the same bits on every
// processor.
//
// Those of package math do not: they use assembly on some machines and fused
// multiply-adds on others. These use only + - * and /, and every product that
// feeds a sum is wrapped in float64(), which forbids the compiler to fuse the
// two. Simulation code must do the same. Errors are a few units in the last place.
package portable

import "math"

// ln 2 in two parts, the first short enough that its multiples are exact.
const (
	ln2High = 0x1.62e42p-1
	ln2Low  = math.Ln2 - ln2High
)

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	shift := 0.0
	if !(x >= 0x1p-1022 && x <= math.MaxFloat64) {
		switch {
		case x == 0:
			return math.Inf(-1)
		case x < 0:
			return math.NaN()
		case !(x < 1):
			return x
		}
		x, shift = x*0x1p54, 54
	}
	// x = m·2^k with m in [√½, √2), and ln m = 2·atanh((m−1)/(m+1)).
	const sqrtHalfBits = 0x3fe6a09e667f3bcd
	bits := math.Float64bits(x)
	exponent := int64(bits-sqrtHalfBits) >> 52
	m := math.Float64frombits(bits - uint64(exponent)<<52)
	k := float64(exponent) - shift

	t := (m - 1) / (m + 1)
	z := float64(t * t)
	z2 := float64(z * z)
	z4 := float64(z2 * z2)
	// Terms are paired so that the multiplications overlap in the processor.
	low := pair(pair(2./3, 2./5, z), pair(2./7, 2./9, z), z2)
	middle := pair(pair(2./11, 2./13, z), pair(2./15, 2./17, z), z2)
	series := pair(low, pair(middle, pair(2./19, 2./21, z), z4), z4)
	small := float64(float64(t*z)*series) + float64(k*ln2Low)
	return float64(k*ln2High) + (float64(2*t) + small)
}

// Exp returns e to the power x.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	}
	// x = k·ln 2 + r with |r| ≤ ½ ln 2, and e^r by its Taylor series.
	k := math.Floor(float64(x*math.Log2E) + 0.5)
	r := (x - float64(k*ln2High)) - float64(k*ln2Low)
	r2 := float64(r * r)
	r4 := float64(r2 * r2)
	low := pair(pair(1./2, 1./6, r), pair(1./24, 1./120, r), r2)
	middle := pair(pair(1./720, 1./5040, r), pair(1./40320, 1./362880, r), r2)
	high := pair(pair(1./3628800, 1./39916800, r), pair(1./479001600, 1./6227020800, r), r2)
	series := pair(low, pair(middle, high, r4), r4)
	return math.Ldexp(1+pair(r, series, r2), int(k))
}

// Pow returns x to the power y, for x ≥ 0. Its relative error grows with |y·ln x|.
func Pow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case y == 1:
		return x
	}
	return Exp(float64(y * Log(x)))
}

// pair is a + b·x, unfused.
func pair(a, b, x float64) float64 { return a + float64(b*x) }
