package stat

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestAgainstAHandCalculation(t *testing.T) {
	// Mean 5, squared deviations 9+1+1+9 = 20, standard error √(20/3/4); tables give t = 3.182446 for 3.
	e := Of([]float64{2, 4, math.NaN(), 6, 8})
	if want := 3.182446 * math.Sqrt(20.0/12); e.N != 4 || e.Mean != 5 || math.Abs(e.Margin-want) > 1e-6 {
		t.Errorf("got %+v, want 5 ± %v", e, want)
	}
	if e := Of([]float64{0.1, 0.1, 0.1}); e.Mean != 0.1 || e.Margin != 0 {
		t.Errorf("equal values give %+v", e)
	}
	if e := Of([]float64{7}); e.Mean != 7 || !math.IsNaN(e.Margin) {
		t.Errorf("one value gives %+v", e)
	}
	if e := Of(nil); e.Known() || !math.IsNaN(e.Mean) {
		t.Errorf("no value gives %+v", e)
	}
	if e := Of([]float64{1e15 + 2, 1e15 + 4, 1e15 + 6, 1e15 + 8}); e.Margin != Of([]float64{2, 4, 6, 8}).Margin {
		t.Errorf("a large offset changes the margin to %v", e.Margin)
	}
}

func TestQuantilesAgreeWithGonum(t *testing.T) {
	for df := 1; df < 100_000; df += 1 + df/400*df {
		if got := (distuv.StudentsT{Sigma: 1, Nu: float64(df)}).CDF(quantile(df)); math.Abs(got-0.975) > 1e-11 {
			t.Errorf("df %d: t = %v has probability %v", df, quantile(df), got)
		}
	}
}

func TestIntervalsCoverTheMeanNineteenTimesInTwenty(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	const trials = 20_000
	covered := 0
	for range trials {
		if e := Of([]float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}); math.Abs(e.Mean) <= e.Margin {
			covered++
		}
	}
	if share := float64(covered) / trials; math.Abs(share-0.95) > 0.005 {
		t.Errorf("covered %v", share)
	}
}
