package array

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/workload"
)

type settings = enginetest.Settings

func zipf(t testing.TB, s settings) engine.Workload {
	kinds := workload.All()
	return enginetest.Workload(t, kinds[slices.IndexFunc(kinds, func(k *engine.WorkloadKind) bool { return k.Name == "zipf" })], s)
}

func figures(t testing.TB, kind *engine.PolicyKind, s settings, w engine.Workload) map[string]float64 {
	return enginetest.Figures(t, enginetest.Job(t, kind, s, w))
}

// The figures are means of five seeds from a model that was written independently of this one.
func TestThe2011SetUpMatchesAnIndependentModel(t *testing.T) {
	type reference struct{ saving, spinUps, response float64 }
	for _, c := range []struct {
		sampler       string
		phases        int
		reads         float64
		maid, raposda reference
		overflows     float64
	}{
		{"exact", 1, 0.7, reference{0.292, 45170, 0.706}, reference{0.392, 37400, 0.608}, 35},
		{"exact", 1, 0.5, reference{0.431, 34560, 0.534}, reference{0.494, 29770, 0.467}, 78},
		{"exact", 1, 0.3, reference{0.592, 22250, 0.345}, reference{0.620, 20220, 0.304}, 161},
		{"continuous", 4, 0.7, reference{0.074, 61560, 0.991}, reference{0.247, 48040, 0.838}, 32},
		{"continuous", 4, 0.5, reference{0.251, 48200, 0.757}, reference{0.362, 39550, 0.653}, 66},
		{"continuous", 4, 0.3, reference{0.464, 32050, 0.495}, reference{0.517, 27960, 0.434}, 133},
	} {
		t.Run(fmt.Sprint(c.sampler, c.reads), func(t *testing.T) {
			w := enginetest.Recorded(t, zipf(t, settings{"sampler": c.sampler, "phases": c.phases, "read_ratio": c.reads}))
			normal := figures(t, Normal, nil, w)
			near(t, "normal's energy", normal["energy_j"], 41.6e6, 0.1e6)
			near(t, "normal's response", normal["response_mean_s"], 0.0176, 0.0003)
			for kind, want := range map[*engine.PolicyKind]reference{MAID: c.maid, RAPoSDA: c.raposda} {
				got := figures(t, kind, nil, w)
				near(t, kind.Name+" saving", 1-got["energy_j"]/normal["energy_j"], want.saving, 0.015)
				near(t, kind.Name+" spin-ups", got["spin_ups"], want.spinUps, 0.03*want.spinUps)
				near(t, kind.Name+" response", got["response_mean_s"], want.response, 0.03*want.response)
				if kind == RAPoSDA {
					near(t, "overflows", got["buffer_overflows"], c.overflows, 0.2*c.overflows)
				}
			}
		})
	}
}

func TestMemoryDoesNotFollowAnOverload(t *testing.T) {
	allocated := func(rate int) uint64 {
		// The disk serves 60 of these reads a second, so nearly all miss and end after the run.
		w := zipf(t, settings{"duration": "10s", "rate": rate, "files": 5000, "s": 0, "read_ratio": 1})
		job := enginetest.Job(t, MAID, settings{"data_disks": 1, "replicas": 1}, w)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		enginetest.Figures(t, job)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	if few, many := allocated(10_000), allocated(100_000); many > few+200_000 {
		t.Errorf("%d bytes for 100,000 reads, but %d for a million", few, many)
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}
