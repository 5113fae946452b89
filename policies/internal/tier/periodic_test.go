package tier

import (
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
)

// busy is n reads of an extent, 20 ms apart.
func busy(name byte, from engine.Time, n int) (requests []engine.Request) {
	for i := range n {
		requests = append(requests, reads(name, from+engine.Time(i)*20*ms)...)
	}
	return requests
}

func TestPeriodic(t *testing.T) {
	first := slices.Concat(busy('A', 0, 2), busy('B', 1*sec, 1), busy('C', 2*sec, 3))
	const firstMoves = "+C 10s..10.25s, +A 10.25s..10.5s"
	for name, c := range map[string]struct {
		more  []engine.Request
		moves string
	}{
		"the busiest move, busiest first, and stay through quiet periods": {},
		"counts start afresh, and an unused extent makes room": {
			slices.Concat(busy('B', 11*sec, 1), busy('A', 12*sec, 1)), ", -C 20s..20.23s, +B 20.23s..20.48s"},
		"of two unused extents the less busy leaves, and only that one": {
			busy('B', 11*sec, 1), ", -A 20s..20.23s, +B 20.23s..20.47s"},
		"a tie moves nothing": {
			slices.Concat(busy('A', 11*sec, 1), busy('B', 12*sec, 1), busy('C', 13*sec, 1)), ""},
		"a request on the border belongs to the next period": {
			busy('B', 20*sec, 1), ", -A 30s..30.23s, +B 30.23s..30.47s"},
	} {
		t.Run(name, func(t *testing.T) {
			out := runScript(t, Periodic, settings{"ssd_size": 2 * scriptExtent, "period": "10s"}, 59*sec, first, c.more)
			wantMoves(t, out, firstMoves+c.moves)
		})
	}
}

func TestPeriodicDropsMovesThatTheNextPeriodOvertakes(t *testing.T) {
	s := settings{"ssd_size": 4 * scriptExtent, "period": "200ms"}
	first := slices.Concat(busy('A', 0, 3), busy('B', 60*ms, 2), busy('C', 100*ms, 1))
	wantMoves(t, runScript(t, Periodic, s, 9*sec, first), "+A 200ms..450ms, +B 450ms..690ms, +C 690ms..930ms")
	// D's read ends at 321 ms, and costs A's second chunk a positioning.
	wantMoves(t, runScript(t, Periodic, s, 9*sec, first, reads('D', 300*ms)), "+A 200ms..460ms, +D 460ms..710ms")
}

func TestPeriodicSkipsQuietPeriodsAtNoCost(t *testing.T) {
	const year = 365 * 24 * 3600 * sec
	out := runScript(t, Periodic, settings{"period": "1ns"}, year, reads('A', 0, year))
	wantServers(t, out, "dS")
}
