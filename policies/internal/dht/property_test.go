package dht

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/workload"
)

type settings = enginetest.Settings

// check is rapid.Check with a fixed seed, unless -rapid.seed gives another.
func check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := errors.Join(seed.Set("1"), flag.Set("rapid.nofailfile", "true")); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

func uploads(t testing.TB, s settings) engine.Workload {
	t.Helper()
	kinds := workload.All()
	i := slices.IndexFunc(kinds, func(k *engine.WorkloadKind) bool { return k.Name == "uploads" })
	return enginetest.Workload(t, kinds[i], s)
}

func pick[T any](t *rapid.T, name string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, name)
}

// messyTrace has all that uploads lacks: rewrites, sizes that change, objects that
// are first read, and bursts in which requests overtake each other.
func messyTrace(t *rapid.T, span engine.Time, capacity int64) engine.Workload {
	random := engine.Seed{Sweep: rapid.Int64().Draw(t, "trace")}.Rand("trace")
	objects, largest := pick[int64](t, "objects", 40, 15, 3, 80), pick(t, "largest", capacity/4, capacity/10, capacity)
	rewrites, residents := pick(t, "rewrites", 0.05, 0, 0.5), pick(t, "residents", 0.2, 0, 1)
	seen := map[int64]bool{}
	var requests []engine.Request
	for at := engine.Time(0); at < span; {
		object := random.Below(1 + random.Below(1+objects*int64(at/time.Minute)/int64(span/time.Minute)))
		for range 1 + random.Below(3) {
			write := random.Float64() < rewrites
			if !seen[object] {
				write, seen[object] = random.Float64() >= residents, true
			}
			requests = append(requests, engine.Request{At: at, Address: object * 1000003, Size: 1 + random.Below(largest), Write: write})
		}
		at += engine.Time(random.Exponential() * float64(span) / 250)
	}
	return enginetest.Objects(span, requests...)
}

// tinyJob has disks of a few files. The slow ones take minutes over a file, so
// moves are still under way at the next request, split or update.
func tinyJob(t *testing.T, rt *rapid.T, kind *engine.PolicyKind, own settings) engine.Job {
	const capacity = 1_000_000
	span := pick(rt, "span", 30*time.Hour, 14*time.Hour, 15*time.Hour, 44*time.Hour+time.Minute, 40*time.Minute)
	var source engine.Workload
	if rapid.Bool().Draw(rt, "synthetic") {
		source = uploads(t, settings{
			"duration": span, "files": rapid.IntRange(1, 70).Draw(rt, "files"), "initial_rate": 1.5, "sigma": 1.5,
			"file_size": pick(rt, "file_size", 120_000, 250_000, 400_000, capacity),
		})
	} else {
		source = messyTrace(rt, span, capacity)
	}
	own["disk"] = enginetest.Device(t, "deskstar-7k2000", settings{"capacity": capacity, "transfer_rate": pick(rt, "speed", "1kB/s", "1MB/s")})
	own["hop_latency"] = pick(rt, "hop_latency", "200us", "0", "1s")
	job := enginetest.Job(t, kind, own, source)
	job.Seed.Sweep = rapid.Int64().Draw(rt, "seed")
	return job
}

// auditRun checks a whole run, and adds its columns to totals.
func auditRun(t *rapid.T, job engine.Job, totals map[string]float64) {
	a, result := audited(t, job)
	figures := map[string]float64{}
	for i, column := range slices.Concat(engine.RunColumns(), job.Policy.Columns) {
		if figures[column.Name] = result.Figures[i]; !math.IsNaN(result.Figures[i]) {
			totals[column.Name] += result.Figures[i]
		}
	}
	for name, want := range map[string]float64{
		"migrations": a.tracker.moves, "migrated_bytes": a.tracker.movedBytes, "splits": a.splits, "consolidations": a.consolidations,
		"hops_mean": a.hops / figures["requests"], "forwarded_ratio": a.forwarded / figures["requests"],
	} {
		if got, declared := figures[name]; declared && got != want {
			t.Fatalf("%s is %v, want %v", name, got, want)
		}
	}
	if a.settled && figures["backlog_s"] == 0 && figures["disks_used"] != float64(len(a.disks)) {
		t.Fatalf("%v disks are outside the pool, but %d on the ring", figures["disks_used"], len(a.disks))
	}
	totals["returned"] += float64(len(result.Devices)) - figures["disks_used"]
}

func requireExercised(t *testing.T, totals map[string]float64, names ...string) {
	t.Helper()
	for _, name := range names {
		if !t.Failed() && totals[name] < 10 {
			t.Errorf("the cases hardly exercise %s: %v in all", name, totals[name])
		}
	}
}

func TestDHTClientsFindEveryFileOnItsOneDisk(t *testing.T) {
	totals := map[string]float64{}
	check(t, func(rt *rapid.T) {
		own := settings{
			"write_disks": rapid.IntRange(1, 3).Draw(rt, "write_disks"), "groups": pick(rt, "groups", 8, 3, 1, 100),
			"update_period": pick(rt, "update_period", "2h", "30m", "90m", "5h", "24h"), "horizon": pick(rt, "horizon", "5h", "300h"),
			"predictor": pick(rt, "predictor", "freq", "freq", "none"), "freq_weight": pick(rt, "freq_weight", 1, 0.3, 5),
			"consolidate_below": pick(rt, "consolidate_below", 0.3, 0.6, 1, 0),
		}
		if bits := pick(rt, "time_bits", 0, 0, 6, 24); bits > 0 {
			own["time_bits"] = bits
		}
		auditRun(rt, tinyJob(t, rt, DHT, own), totals)
	})
	requireExercised(t, totals, "migrations", "splits", "consolidations", "returned", "forwarded_ratio")
}

func TestHashedClientsFindEveryFileOnItsOneDisk(t *testing.T) {
	totals := map[string]float64{}
	check(t, func(rt *rapid.T) {
		auditRun(rt, tinyJob(t, rt, Hashed, settings{"initial_disks": rapid.IntRange(1, 4).Draw(rt, "initial_disks")}), totals)
	})
	requireExercised(t, totals, "migrations", "splits")
}

func TestRouteEqualsChordWithWholeFingerTables(t *testing.T) {
	check(t, func(t *rapid.T) {
		// rapid favours small and extreme keys, which makes skewed rings.
		keys := rapid.SliceOfN(rapid.Uint64(), 1, 60).Draw(t, "keys")
		var r ring
		for _, key := range keys {
			r.join(new(disk), key)
		}
		if len(keys) > 1 {
			r.successor(0)
			r.leave(r.disks[rapid.IntRange(0, r.len()-1).Draw(t, "leaves")])
		}
		naive := newChord(r.keys)
		for _, key := range slices.Concat(keys, rapid.SliceOfN(rapid.Uint64(), 30, 30).Draw(t, "lookups")) {
			from := rapid.IntRange(0, r.len()-1).Draw(t, "from")
			position, hops := r.route(from, key)
			if _, want, wantHops := naive.find(r.keys[from], key); r.keys[position] != want || hops != wantHops {
				t.Fatalf("key %x: %x in %d hops, want %x in %d", key, r.keys[position], hops, want, wantHops)
			}
		}
	})
}

func TestHashedHopsAreHalfTheLogOfTheDisks(t *testing.T) {
	source := uploads(t, settings{"files": 5000, "sigma": 0, "initial_rate": 0.1})
	for _, disks := range []int{16, 256, 4096} {
		t.Run(fmt.Sprint(disks), func(t *testing.T) {
			hops := enginetest.Figures(t, enginetest.Job(t, Hashed, settings{"initial_disks": disks}, source))["hops_mean"]
			if want := math.Log2(float64(disks)) / 2; math.Abs(hops-want) > 0.35 {
				t.Errorf("%.2f hops, want about %v", hops, want)
			}
		})
	}
}
