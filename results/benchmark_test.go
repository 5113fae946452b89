package results

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
)

// BenchmarkTinyRuns stores and publishes runs with a timeline of 48 rows. The
// simulation is left out. sys-MB is all the memory that Go has taken so far.
func BenchmarkTinyRuns(b *testing.B) {
	for _, runs := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(runs), func(b *testing.B) {
			m := newMadeUp(runs/6+1, sweep.Record{Timeline: true})
			m.intervals = 48
			for b.Loop() {
				m.executed(b)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(b.N*m.Len()*m.Repeats)/b.Elapsed().Seconds(), "runs/s")
			b.ReportMetric(float64(memory.Sys)/1e6, "sys-MB")
		})
	}
}

// BenchmarkCommit has every core store runs at once. Try it with -cpu 1,2,8.
func BenchmarkCommit(b *testing.B) {
	m := newMadeUp(1, sweep.Record{Timeline: true})
	m.intervals = 48
	f, row := open(b, b.TempDir()), slices.Collect(m.rows())[2]
	result := m.result(row)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if err := f.Begin(row.ID, m.Record).Commit(result, 0); err != nil {
				b.Error(err)
			}
		}
	})
	check(b, f.Close())
}

// BenchmarkReopen builds the index of 100,000 runs.
func BenchmarkReopen(b *testing.B) {
	m := newMadeUp(100_000/6+1, sweep.Record{Timeline: true})
	m.intervals = 48
	f := open(b, b.TempDir())
	check(b, m.fill(f))
	check(b, f.Close())
	for b.Loop() {
		check(b, must(Open(f.dir)).Close())
	}
}

// BenchmarkRequests stores and publishes one run of four million requests.
func BenchmarkRequests(b *testing.B) {
	const batches, batchSize = 1000, 4000
	m := newMadeUp(1, sweep.Record{Requests: true})
	rows := slices.Collect(m.rows())[2:3]
	for b.Loop() {
		f, random := open(b, b.TempDir()), rand.New(rand.NewPCG(1, 1))
		entry, batch := f.Begin(rows[0].ID, m.Record), make([]engine.Served, batchSize)
		var at engine.Time
		for range batches {
			for i := range batch {
				at += engine.Time(random.IntN(8e7))
				batch[i].Request = engine.Request{At: at, Address: random.Int64N(1e6), Size: 1e6, Write: random.IntN(3) == 0}
				batch[i].Response = engine.Time(random.IntN(3e7))
			}
			check(b, entry.Requests(batch))
		}
		check(b, entry.Commit(m.result(rows[0]), 0))
		check(b, f.Publish(b.Context(), m.Sweep, slices.Values(rows), &Manifest{}))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*batches*batchSize), "ns/request")
}
