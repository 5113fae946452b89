package array

import (
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
)

// BenchmarkArrays times whole runs of the 2011 set-up, with every default measurement on.
func BenchmarkArrays(b *testing.B) {
	files := enginetest.Recorded(b, zipf(b, settings{"sampler": "continuous", "phases": 4}))
	requests := enginetest.Requests(b, files)
	for i := range requests {
		requests[i].Address, requests[i].Size, requests[i].Item = requests[i].Address<<15, 1<<14, 0
	}
	blocks := enginetest.Blocks(files.Shape().Duration, requests...)
	for _, c := range []struct {
		name     string
		kind     *engine.PolicyKind
		settings settings
		workload engine.Workload
	}{
		{"normal", Normal, nil, files},
		{"maid", MAID, nil, files},
		{"maid-evicting", MAID, settings{"cache_size": "1GB"}, files},
		{"raposda", RAPoSDA, nil, files},
		{"raposda-evicting", RAPoSDA, settings{"cache_size": "1GB"}, files},
		{"raposda-10000-disks", RAPoSDA, settings{"data_disks": 10000}, files},
		{"raposda-small-memory", RAPoSDA, settings{"memory_size": "240MB"}, files},
		{"raposda-small-memory-10000-disks", RAPoSDA, settings{"memory_size": "240MB", "data_disks": 10000}, files},
		{"raposda-16KiB-blocks", RAPoSDA, nil, blocks},
	} {
		b.Run(c.name, func(b *testing.B) {
			job := enginetest.Job(b, c.kind, c.settings, c.workload)
			b.ReportAllocs()
			for b.Loop() {
				enginetest.Figures(b, job)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(requests)), "ns/request")
		})
	}
}
