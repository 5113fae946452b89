package index

import (
	"math/rand/v2"
	"testing"
)

func TestEqualsAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var x Index
	want := map[int64]uint32{}
	for range 50_000 {
		key := (random.Int64N(4000) - 5) << (random.IntN(4) * 16)
		number, known := want[key]
		if got, found := x.Find(key); found != known || found && got != number {
			t.Fatalf("Find(%d) is %d, %v; want %d, %v", key, got, found, number, known)
		}
		if !known {
			want[key] = uint32(len(want))
		}
		if got := x.Number(key); got != want[key] || x.Len() != len(want) {
			t.Fatalf("Number(%d) is %d of %d, want %d of %d", key, got, x.Len(), want[key], len(want))
		}
	}
}
