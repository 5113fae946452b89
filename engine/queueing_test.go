package engine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
)

func TestAlwaysOnDiskIsMD1(t *testing.T) {
	for _, load := range []float64{0.2, 0.5, 0.8} {
		got := enginetest.Figures(t, enginetest.Job(t, oneDisk, settings{"disk": roundDisk(t, nil)}, poisson(load, 500_000)))
		expectWithin(t, 0.02, got, map[string]float64{"response_mean_s": 1 + load/(2*(1-load))})
		expectWithin(t, 0.002, got, map[string]float64{"power_mean_w": 6 + 4*load})
	}
}

// A cycle is an idle period X ~ Exp(λ), a set-up delay D for the I/O that ends it,
// and a busy period. The response time is that of M/G/1 with set-up times.
func TestSleepingDiskMatchesTheClosedForm(t *testing.T) {
	const timeout, down, up = 10.0, 2.0, 5.0
	for _, rate := range []float64{0.02, 0.1, 0.3} {
		sleeps := math.Exp(-rate * timeout)
		stops := math.Exp(-rate * down)
		// R is what is left of the spin-down when the I/O arrives.
		rest := down - (1-stops)/rate
		restSquared := down*down - 2*rest/rate
		delay, delaySquared := sleeps*(rest+up), sleeps*(restSquared+2*rest*up+up*up)
		cycle := (1/rate + delay) / (1 - rate)
		energy := 10*rate*cycle + 6*(1-sleeps)/rate + sleeps*(8+100+stops/rate)

		w := poisson(rate, 500_000)
		got := enginetest.Figures(t, enginetest.Job(t, oneDisk, settings{"disk": roundDisk(t, nil), "idle_timeout": timeout}, w))
		expectWithin(t, 0.003, got, map[string]float64{"power_mean_w": energy / cycle})
		expectWithin(t, 0.015, got, map[string]float64{
			"spin_ups":        sleeps / cycle * got["duration_s"],
			"response_mean_s": 1 + rate/(2*(1-rate)) + (2*delay+rate*delaySquared)/(2*(1+rate*delay)),
		})
	}
}

func TestPercentilesAreWithinOnePercentOfSorting(t *testing.T) {
	for _, n := range []int{1, 2, 999, 20_000} {
		out := runOneDisk(t, roundDisk(t, nil), "3s", poisson(0.7, n))
		var responses []engine.Time
		for _, r := range out.Requests {
			responses = append(responses, r.Response)
		}
		slices.Sort(responses)
		at := func(share float64) float64 { return responses[int(math.Ceil(share*float64(n)))-1].Seconds() }
		expectWithin(t, 0.01, out.Figures, map[string]float64{
			"response_p50_s": at(0.5), "response_p95_s": at(0.95), "response_p99_s": at(0.99), "response_p999_s": at(0.999),
		})
		expect(t, out.Figures, map[string]float64{"response_max_s": at(1)})
	}
}
