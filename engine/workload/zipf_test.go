package workload

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
)

// rankClass keeps the first ranks apart and cuts the rest finer than the sampler's
// own steps, so that a wrong slope within a step shows.
func rankClass(rank int64) int64 {
	shift := max(bits.Len64(uint64(rank))-7, 0)
	return rank >> shift << shift
}

func TestSamplersFollowTheirDistributions(t *testing.T) {
	const draws = 1_000_000
	for _, files := range []int64{2, 300, 100_000} {
		for _, s := range []float64{0, 0.99, 1, 1.2, 3} {
			for _, continuous := range []bool{false, true} {
				// below is the chance that the authors' formula gives less than x.
				below := func(x float64) float64 {
					if x = min(x, float64(files)); s == 1 {
						return math.Log(x) / math.Log(float64(files))
					}
					return (math.Pow(x, 1-s) - 1) / (math.Pow(float64(files), 1-s) - 1)
				}
				weights, total := map[int64]float64{}, 0.0
				for rank := int64(1); rank <= files; rank++ {
					weight := math.Pow(float64(rank), -s)
					if continuous {
						weight = below(float64(rank+1)) - below(float64(rank))
					}
					weights[rankClass(rank)] += weight
					total += weight
				}
				counts := make([]float64, files+1)
				sampler, random := newRankSampler(files, s, continuous), engine.Seed{Sweep: files}.Rand(fmt.Sprint(s))
				for range draws {
					counts[rankClass(sampler.draw(random))]++
				}
				var chiSquare, classes, rareCount, rareWant float64
				for class, weight := range weights {
					if want := weight / total * draws; want >= 10 {
						chiSquare += (counts[class] - want) * (counts[class] - want) / want
						classes++
					} else {
						rareCount, rareWant = rareCount+counts[class], rareWant+want
					}
				}
				if chiSquare > classes+4.5*math.Sqrt(2*classes) || math.Abs(rareCount-rareWant) > 4.5*math.Sqrt(rareWant) || counts[0] > 0 {
					t.Errorf("files %d, s %v, continuous %v: χ² is %.0f on %v classes; %v rare ranks, want %.0f",
						files, s, continuous, chiSquare, classes, rareCount, rareWant)
				}
			}
		}
	}
}

func TestSamplersAtTheirExtremes(t *testing.T) {
	random := engine.Seed{}.Rand("test")
	for _, continuous := range []bool{false, true} {
		for _, sampler := range []*rankSampler{newRankSampler(1, 0, continuous), newRankSampler(1e9, 1e300, continuous), newRankSampler(1e9, 80, continuous)} {
			for range 1000 {
				if rank := sampler.draw(random); rank != 1 {
					t.Fatalf("rank is %d", rank)
				}
			}
		}
	}
}

func TestPermutationIsOneToOne(t *testing.T) {
	for _, n := range []int64{1, 2, 3, 6, 64, 1000, 65537} {
		p, seen := newPermutation(n, 7, 0), make([]bool, n)
		for i := range n {
			seen[p.at(i)] = true
		}
		if slices.Contains(seen, false) {
			t.Errorf("n = %d: a file has no rank", n)
		}
	}
}

func TestPopularFilesFallOnDisksAtRandom(t *testing.T) {
	const disks, seeds = 128, 64_000
	for _, other := range []int64{1, 2, 1024} {
		var apart [disks]float64
		for seed := range uint64(seeds) {
			p := newPermutation(1e6, scramble(seed), 0)
			apart[(p.at(0)-p.at(other))&(disks-1)]++
		}
		chiSquare := 0.0
		for _, count := range apart {
			chiSquare += (count - seeds/disks) * (count - seeds/disks) / (seeds / disks)
		}
		if chiSquare > 200 {
			t.Errorf("ranks 0 and %d: χ² is %.0f on 127 degrees of freedom", other, chiSquare)
		}
	}
}

func zipfRequests(t *testing.T, s enginetest.Settings) []engine.Request {
	return enginetest.Requests(t, enginetest.Workload(t, zipfKind, s))
}

func TestZipfArrivalsArePoissonAndReadRatioMovesNothingElse(t *testing.T) {
	a, b := zipfRequests(t, enginetest.Settings{"duration": "1h"}), zipfRequests(t, enginetest.Settings{"duration": "1h", "read_ratio": 0.3})
	var reads, longGaps float64
	for i, r := range a {
		if r.At != b[i].At || r.Address != b[i].Address {
			t.Fatalf("request %d is %+v and %+v", i, r, b[i])
		}
		if !r.Write {
			reads++
		}
		if i > 0 && r.At-a[i-1].At > 80*time.Millisecond {
			longGaps++
		}
	}
	n := float64(len(a))
	if math.Abs(n-90000) > 1200 || math.Abs(reads/n-0.7) > 0.006 || math.Abs(longGaps/n-math.Exp(-2)) > 0.005 {
		t.Errorf("%v requests, %v reads, %v gaps over twice the mean", n, reads, longGaps)
	}
}

func TestZipfPhasesEachHaveTheirOwnFavourite(t *testing.T) {
	favourites := map[engine.Time]int64{}
	for _, r := range zipfRequests(t, enginetest.Settings{"duration": "1h", "phases": 4, "s": 100}) {
		phase := r.At / (15 * time.Minute)
		if file, known := favourites[phase]; known && file != r.Address {
			t.Fatalf("the favourite changes at %v", r.At)
		}
		favourites[phase] = r.Address
	}
	if len(favourites) != 4 || favourites[0] == favourites[1] || favourites[2] == favourites[3] {
		t.Errorf("favourites are %v", favourites)
	}
}

func TestZipfNumbersItemsByFirstAppearance(t *testing.T) {
	for _, files := range []int{1000, 1e9} {
		items := map[int64]uint32{}
		for _, r := range zipfRequests(t, enginetest.Settings{"duration": "10m", "phases": 3, "files": files}) {
			if _, seen := items[r.Address]; !seen {
				items[r.Address] = uint32(len(items))
			}
			if r.Item != items[r.Address] {
				t.Fatalf("file %d is item %d, want %d", r.Address, r.Item, items[r.Address])
			}
		}
	}
}

func BenchmarkZipf(b *testing.B) {
	for _, s := range []float64{0, 0.8, 1.2} {
		b.Run(fmt.Sprint("10M-files/s=", s), func(b *testing.B) {
			benchmarkZipf(b, enginetest.Settings{"files": 1e7, "s": s})
		})
	}
	b.Run("10M-files/100-requests", func(b *testing.B) { benchmarkZipf(b, enginetest.Settings{"files": 1e7, "duration": 4}) })
}

func benchmarkZipf(b *testing.B, s enginetest.Settings) {
	w, requests := enginetest.Workload(b, zipfKind, s), 0
	for b.Loop() {
		for stream := w.Open(engine.Seed{}); ; {
			batch, _ := stream.Next()
			if len(batch) == 0 {
				break
			}
			requests += len(batch)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(requests), "ns/request")
}
