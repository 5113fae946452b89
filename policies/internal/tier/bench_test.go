package tier

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/trace"
	"github.com/spingrid/spingrid/engine/workload"
)

func hotspots(t testing.TB, s settings) engine.Workload {
	kinds := workload.All()
	i := slices.IndexFunc(kinds, func(kind *engine.WorkloadKind) bool { return kind.Name == "hotspots" })
	return enginetest.Recorded(t, enginetest.Workload(t, kinds[i], s))
}

// measure times whole runs, with all default measurements on. Each request is perRequest units.
func measure(b *testing.B, name string, kind *engine.PolicyKind, s settings, w engine.Workload, unit string, perRequest float64) {
	b.Run(name, func(b *testing.B) {
		job := enginetest.Job(b, kind, s, w)
		b.ReportAllocs()
		for b.Loop() {
			enginetest.Figures(b, job)
		}
		units := float64(b.N) * float64(w.Shape().Requests) * perRequest
		b.ReportMetric(units/b.Elapsed().Seconds()/1e6, "M"+unit+"s/s")
		b.ReportMetric(float64(b.Elapsed())/units, "ns/"+unit)
	})
}

// oneChunk makes each migration two I/Os, which leaves the cost of the policy itself.
var oneChunk = settings{"migration_chunk": "256MiB"}

// manySlots is an SSD of 16,384 extents, for a workload that touches twice as many.
// Every fifth request or so starts a migration, whose I/O is part of the time.
var manySlots = settings{"ssd_size": "16GiB", "extent_size": "1MiB"}

func BenchmarkNextAccess(b *testing.B) {
	day := hotspots(b, settings{"duration": "1d"})
	for _, estimator := range []string{"mean", "mode"} {
		for _, window := range []int{2, 50, 1000, 100_000} {
			measure(b, fmt.Sprintf("%s/window=%d", estimator, window), NextAccess,
				with(oneChunk, settings{"estimator": estimator, "window": window}), day, "request", 1)
		}
	}
	measure(b, "eager", NextAccess, with(oneChunk, settings{"expiry": "eager"}), day, "request", 1)
	measure(b, "many_slots", NextAccess, manySlots, day, "request", 1)
	measure(b, "with_migration_io", NextAccess, nil, day, "request", 1)
}

func BenchmarkPeriodic(b *testing.B) {
	day := hotspots(b, settings{"duration": "1d"})
	measure(b, "default", Periodic, oneChunk, day, "request", 1)
	measure(b, "many_slots", Periodic, manySlots, day, "request", 1)
	measure(b, "with_migration_io", Periodic, nil, day, "request", 1)
}

func BenchmarkFlashcache(b *testing.B) {
	for _, blocks := range []int{1, 2, 16} {
		day := hotspots(b, settings{"duration": "1d", "request_size": blocks * 4096})
		for _, eviction := range []string{"fifo", "lru"} {
			measure(b, fmt.Sprintf("%s/blocks=%d", eviction, blocks), Flashcache, settings{"eviction": eviction}, day, "block", float64(blocks))
		}
	}
}

func BenchmarkCloudPhysics(b *testing.B) {
	path := enginetest.PublicTrace(b, "cloudphysics/cloudPhysicsIO.vscsi")
	recorded := enginetest.Recorded(b, enginetest.Workload(b, trace.NewKind(), settings{"path": []param.File{{Path: path}}}))
	var blocks int64
	for _, r := range enginetest.Requests(b, recorded) {
		blocks += (r.Address+r.Size-1)/4096 - r.Address/4096 + 1
	}
	measure(b, "next_access", NextAccess, oneChunk, recorded, "request", 1)
	measure(b, "periodic", Periodic, oneChunk, recorded, "request", 1)
	measure(b, "flashcache", Flashcache, nil, recorded, "block", float64(blocks)/float64(recorded.Shape().Requests))
}
