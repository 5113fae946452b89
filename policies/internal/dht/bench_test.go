package dht

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
)

// BenchmarkArchive times whole runs, with the generation of the workload and, for
// dht, of the draw that it trains on.
func BenchmarkArchive(b *testing.B) {
	source := uploads(b, settings{"files": 10000})
	for _, kind := range []*engine.PolicyKind{DHT, Hashed} {
		b.Run(kind.Name, func(b *testing.B) {
			job := enginetest.Job(b, kind, settings{"disk_capacity": "20GB"}, source)
			b.ReportAllocs()
			var requests float64
			for b.Loop() {
				requests += enginetest.Figures(b, job)["requests"]
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/requests, "ns/request")
		})
	}
}

// BenchmarkArchiveAtScale is the size that the paper aims at: a million files on
// over 10,000 disks. The memory is all that the process has ever taken from the
// system, so run one case at a time. The larger takes minutes.
//
//	go test ./policies/internal/dht -run - -bench AtScale/^50M -benchtime 1x -cpu 1
func BenchmarkArchiveAtScale(b *testing.B) {
	for _, rate := range []int{1, 10} {
		b.Run(fmt.Sprintf("%dM_reads", 50*rate), func(b *testing.B) {
			source := uploads(b, settings{"files": 1_000_000, "initial_rate": rate})
			job := enginetest.Job(b, DHT, settings{"disk_capacity": "13GB"}, source)
			var figures map[string]float64
			for b.Loop() {
				figures = enginetest.Figures(b, job)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
			b.ReportMetric(figures["reads"], "reads")
			b.ReportMetric(figures["disks_used"], "disks")
			b.ReportMetric(figures["hops_mean"], "hops")
		})
	}
}
