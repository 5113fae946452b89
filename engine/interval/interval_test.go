package interval

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestEachClassIncludesItsEnd(t *testing.T) {
	var ends []time.Duration
	for _, ms := range []time.Duration{1, 10, 100, 1e3, 60e3, 600e3, 1200e3, 3600e3, 7200e3, 21600e3, 43200e3, 86400e3, 172800e3} {
		ends = append(ends, ms*time.Millisecond)
	}
	borders := slices.Concat(ends, []time.Duration{math.MaxInt64 - 1})
	for bit := range 63 {
		borders = append(borders, 1<<bit)
	}
	for _, border := range borders {
		for _, interval := range []time.Duration{border - 1, border, border + 1} {
			if want, _ := slices.BinarySearch(ends, interval); ClassOf(interval) != want {
				t.Errorf("%v is in class %d, want %d", interval, ClassOf(interval), want)
			}
		}
	}
}
