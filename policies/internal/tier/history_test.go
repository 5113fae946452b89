package tier

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/interval"
)

// naiveInterval recomputes the estimate from the access times in a window.
func naiveInterval(times []engine.Time, byMode bool) engine.Time {
	ends := []float64{0.001, 0.01, 0.1, 1, 60, 600, 1200, 3600, 7200, 21600, 43200, 86400, 172800}
	classes := make([][]engine.Time, len(ends)+1)
	for i := 1; i < len(times); i++ {
		interval, class := times[i]-times[i-1], 0
		if byMode {
			class, _ = slices.BinarySearch(ends, float64(interval)/1e9)
		}
		classes[class] = append(classes[class], interval)
	}
	most := slices.MaxFunc(classes, func(a, b []engine.Time) int { return len(a) - len(b) })
	var sum engine.Time
	for _, interval := range most {
		sum += interval
	}
	return sum / engine.Time(len(most))
}

func TestPredictionsEqualARecomputation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, window := range []int{2, 3, 7, 50, 100} {
		for _, byMode := range []bool{false, true} {
			var h history
			if byMode {
				h.classes = new(intervalClasses)
			}
			var times []engine.Time
			now := time.Hour
			for range 3000 {
				// Intervals of every magnitude up to days, and on the borders of the classes.
				if now += engine.Time(random.Int64N(1 << random.IntN(51))); random.IntN(4) == 0 && len(times) > 0 {
					now = times[len(times)-1] + interval.End(random.IntN(interval.Classes-1)) + engine.Time(random.IntN(2))
				}
				times = append(times, now)
				h.record(now, window)
				got, known := h.predict(window)
				if known != (len(times) >= window) {
					t.Fatalf("window %d: after %d accesses, known is %v", window, len(times), known)
				}
				if !known {
					continue
				}
				if want := now + naiveInterval(times[len(times)-window:], byMode); got != want {
					t.Fatalf("window %d, mode %v, access %d: predicted %v, want %v", window, byMode, len(times), got, want)
				}
			}
		}
	}
}

func TestTheForecastAgreesWithAScan(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	f, times := forecast{slots: 12}, map[extent]engine.Time{}
	for range 20000 {
		e, at, now := extent(random.IntN(20)), engine.Time(random.IntN(100)), engine.Time(random.IntN(20))
		if random.IntN(3) == 0 {
			f.remove(e)
			delete(times, e)
		} else {
			f.set(e, at)
			times[e] = at
		}
		earliest, latest := noExtent, noExtent
		for e := range extent(20) {
			if at, listed := times[e]; listed {
				if earliest == noExtent || at < times[earliest] {
					earliest = e
				}
				if latest == noExtent || at > times[latest] {
					latest = e
				}
			}
		}
		at = engine.Time(random.IntN(110))
		want, wantFound := latest, at < times[latest]
		if len(times) < 12 {
			want, wantFound = noExtent, true
		} else if times[earliest] < now {
			want, wantFound = earliest, true
		}
		if got, found := f.roomFor(at, now); got != want || found != wantFound {
			t.Fatalf("roomFor(%d, %d) in %v = %d, %v; want %d, %v", at, now, times, got, found, want, wantFound)
		}
	}
}

func TestTheClientQueueAgreesWithACount(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, limit := range []int{0, 1, 8, 11} {
		q := newClientQueue(int64(limit))
		var waiting []engine.Time
		for now := range engine.Time(5000) {
			if random.IntN(2) == 0 {
				begin := now + 1 + engine.Time(random.IntN(4*limit+2))
				q.join(begin)
				waiting = append(waiting, begin)
			}
			waiting = slices.DeleteFunc(waiting, func(begin engine.Time) bool { return begin <= now })
			if short := q.shortFrom() <= now; short != (len(waiting) <= limit) {
				t.Fatalf("limit %d: with %d waiting, short is %v", limit, len(waiting), short)
			}
		}
	}
}
