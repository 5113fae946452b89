package workload

import (
	"errors"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
)

// hotspotsPlace is the default spot_size. On a volume of 1 PB, two places hardly ever coincide.
const hotspotsPlace = 256 << 20

func hotspotsRequests(t *testing.T, settings enginetest.Settings) []engine.Request {
	t.Helper()
	w := enginetest.Workload(t, hotspotsKind, settings)
	requests, shape := enginetest.Requests(t, w), w.Shape()
	var last engine.Time
	for _, r := range requests {
		if r.At < last || r.At > shape.Duration || r.Address < 0 || r.Address+r.Size > shape.Bytes || r.Size != shape.LargestRequest {
			t.Fatalf("%+v after %v does not fit %+v", r, last, shape)
		}
		last = r.At
	}
	wantPoisson(t, "requests", len(requests), float64(shape.Requests))
	return requests
}

func wantPoisson(t *testing.T, what string, got int, mean float64) {
	t.Helper()
	if math.Abs(float64(got)-mean) > 4*math.Sqrt(mean)+1 {
		t.Errorf("%d %s, want about %.0f", got, what, mean)
	}
}

func timesByPlace(requests []engine.Request) map[int64][]engine.Time {
	times := map[int64][]engine.Time{}
	for _, r := range requests {
		times[r.Address/hotspotsPlace] = append(times[r.Address/hotspotsPlace], r.At)
	}
	return times
}

func TestHotspotsShares(t *testing.T) {
	requests := hotspotsRequests(t, enginetest.Settings{
		"volume_size": "1PB", "spots": 3, "hot_share": 0.55, "drift_period": "never", "bursts": 0, "read_ratio": 0.25,
	})
	wantPoisson(t, "requests", len(requests), 72_000)
	reads := slices.DeleteFunc(slices.Clone(requests), func(r engine.Request) bool { return r.Write })
	wantPoisson(t, "reads", len(reads), 18_000)

	places := slices.SortedFunc(maps.Values(timesByPlace(requests)), func(a, b []engine.Time) int { return len(b) - len(a) })
	// 1 : 1/2 : 1/3 of 55%.
	for k, share := range []float64{0.3, 0.15, 0.1} {
		wantPoisson(t, "requests to a hot spot", len(places[k]), share*72_000)
	}
	wantPoisson(t, "cold places", len(places)-3, 0.45*72_000)
}

func TestHotspotsDriftOncePerPeriod(t *testing.T) {
	places := timesByPlace(hotspotsRequests(t, enginetest.Settings{"volume_size": "1PB", "spots": 2, "hot_share": 1, "bursts": 0}))
	if len(places) != 10 {
		t.Errorf("two spots that move four times each were in %d places", len(places))
	}
	for _, times := range places {
		first, last := times[0], times[len(times)-1]
		cutShort := first < 5*time.Second || last > time.Hour-5*time.Second
		if stay := last - first; stay > 15*time.Minute || !cutShort && stay < 15*time.Minute-5*time.Second {
			t.Errorf("a spot stayed from %v to %v", first, last)
		}
	}
}

func TestHotspotsBurstsRecurInTurn(t *testing.T) {
	// The run ends halfway through the second place's sixth burst.
	places := timesByPlace(hotspotsRequests(t, enginetest.Settings{
		"volume_size": "1PB", "rate": 0.000001, "duration": "1925s", "bursts": 3, "burst_period": "6m", "burst_length": "10s", "burst_rate": 100,
	}))
	byTurn := slices.SortedFunc(maps.Values(places), func(a, b []engine.Time) int { return int(a[0] - b[0]) })
	if len(byTurn) != 3 {
		t.Fatalf("the bursts were in %d places", len(byTurn))
	}
	for turn, times := range byTurn {
		wantPoisson(t, "requests in bursts", len(times), []float64{6000, 5500, 5000}[turn])
		for _, at := range times {
			if into := at%(6*time.Minute) - time.Duration(turn)*2*time.Minute; into < 0 || into >= 10*time.Second {
				t.Fatalf("place %d has a request at %v", turn, at)
			}
		}
	}
}

func TestHotspotsReadRatioMovesNothingElse(t *testing.T) {
	a := hotspotsRequests(t, enginetest.Settings{"read_ratio": 0})
	b := hotspotsRequests(t, enginetest.Settings{"read_ratio": 1})
	if !slices.EqualFunc(a, b, func(a, b engine.Request) bool {
		return a.At == b.At && a.Address == b.Address && a.Address%a.Size == 0 && a.Write && !b.Write
	}) {
		t.Error("the requests differ in more than their operation")
	}
}

func TestHotspotsRefusesContradictions(t *testing.T) {
	for name, value := range map[string]string{"spot_size": "33GiB", "request_size": "257MiB", "burst_length": "106s"} {
		_, err := hotspotsKind.New(t.Context(), enginetest.Bind(t, hotspotsKind.Params, enginetest.Settings{name: value}))
		if mistake := new(param.Error); !errors.As(err, &mistake) || mistake.Name != name {
			t.Errorf("%s = %s: got %v", name, value, err)
		}
	}
}

func BenchmarkHotspots(b *testing.B) {
	w := enginetest.Workload(b, hotspotsKind, enginetest.Settings{"duration": "12h"})
	requests := 0
	for b.Loop() {
		stream := w.Open(engine.Seed{Sweep: 1})
		for batch, _ := stream.Next(); len(batch) > 0; batch, _ = stream.Next() {
			requests += len(batch)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(requests), "ns/request")
}
