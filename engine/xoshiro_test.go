package engine

import "testing"

func TestRandGivesThePublishedXoshiroSequence(t *testing.T) {
	r := Rand{state: [4]uint64{1, 2, 3, 4}}
	for _, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205} {
		if got := r.Uint64(); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}
