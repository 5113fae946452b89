// Package stat gives means with 95% Student t intervals.
//
// A `precision` block decides by them how many runs there are, so they must have
// the same bits on every processor. That rules out gonum's distributions: only
// + - * / and Sqrt are used, and float64() keeps products from being fused.
package stat

import (
	"math"
	"sync"
)

// Estimate is a mean and the half-width of its interval.
type Estimate struct {
	// Mean is NaN without values, and Margin with fewer than two.
	Mean, Margin float64
	N            int
}

// Of estimates the mean of independent values. It leaves out NaNs.
func Of(values []float64) Estimate {
	e := Estimate{Mean: math.NaN(), Margin: math.NaN()}
	// Summing distances from the first value gives equal values exactly their own mean.
	var first, sum float64
	for _, x := range values {
		if !math.IsNaN(x) {
			if e.N++; e.N == 1 {
				first = x
			}
			sum += x - first
		}
	}
	if e.N == 0 {
		return e
	}
	n := float64(e.N)
	e.Mean = first + sum/n
	if e.N == 1 {
		return e
	}
	var squares float64
	for _, x := range values {
		if !math.IsNaN(x) {
			squares += float64((x - e.Mean) * (x - e.Mean))
		}
	}
	e.Margin = float64(quantile(e.N-1) * math.Sqrt(squares/(n-1)/n))
	return e
}

// Known reports whether there was any value.
func (e Estimate) Known() bool { return e.N > 0 }

// exactUpTo is where the expansion in 1/df becomes good to twelve digits.
const exactUpTo = 300

var quantiles sync.Map // degrees of freedom → float64

// quantile is the t within ± which 95% of Student's distribution lies.
func quantile(df int) float64 {
	if df > exactUpTo {
		return expansion(float64(df))
	}
	if t, ok := quantiles.Load(df); ok {
		return t.(float64)
	}
	low, high := 1.0, 13.0
	for range 56 {
		if middle := float64((low + high) / 2); within(middle, df) < 0.95 {
			low = middle
		} else {
			high = middle
		}
	}
	quantiles.Store(df, high)
	return high
}

// within is P(|T| < t), by the finite series of Abramowitz and Stegun 26.7.3 and 26.7.4.
func within(t float64, df int) float64 {
	tan := t / math.Sqrt(float64(df))
	cos2 := 1 / (1 + float64(tan*tan))
	sum, term := 0.0, 1.0
	for k := 2 + df%2; k <= df; k += 2 {
		sum += term
		term = float64(term * cos2 * float64(k-1) / float64(k))
	}
	if df%2 == 0 {
		return tan * math.Sqrt(cos2) * sum
	}
	return (atan(tan) + float64(tan*cos2*sum)) * (2 / math.Pi)
}

// atan halves the angle until Taylor's series is short.
func atan(x float64) float64 {
	const halvings = 4
	for range halvings {
		x /= 1 + math.Sqrt(1+float64(x*x))
	}
	sum := 0.0
	for k := 19.0; k > 0; k -= 2 {
		sum = 1/k - float64(x*x*sum)
	}
	return float64(x * sum * (1 << halvings))
}

// expansion is Abramowitz and Stegun 26.7.5. The compiler works out its coefficients exactly.
func expansion(df float64) float64 {
	const (
		z  = 1.959963984540054235524594430520551527955550
		z2 = z * z
		g1 = z * (z2 + 1) / 4
		g2 = z * ((5*z2+16)*z2 + 3) / 96
		g3 = z * (((3*z2+19)*z2+17)*z2 - 15) / 384
		g4 = z * ((((79*z2+776)*z2+1482)*z2-1920)*z2 - 945) / 92160
	)
	return z + (g1+(g2+(g3+g4/df)/df)/df)/df
}
