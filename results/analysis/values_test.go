package analysis_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/results/analysis"
)

type selection = map[string]any

func TestValues(t *testing.T) {
	data := mixed().open(t)
	for _, test := range []struct {
		metric string
		selection
		want []float64
	}{
		{"energy_j", selection{"system": "normal", "disks_data": int64(90)}, []float64{2000, 4000, 8000}},
		{"energy_j", selection{"memory": "24GB", "repeat": int64(0)}, []float64{500, 600}},
		{"energy_j", selection{"memory": "0.24 gb", "disks_cache": 6.0, "policy": "fake"}, []float64{900, 1600, 2800}},
		{"energy_j", selection{"memory": int64(24e9), "repeat": int64(2)}, []float64{2000, 2400}},
		{"energy_total_j", selection{"memory": "240MB", "disks_data": int64(90), "time_s": int64(75)}, []float64{1050, 1800, 3000}},
		{"energy_saving", selection{"memory_bytes": 24e9, "disks_data": int64(60), "time_s": "25s"}, []float64{0.5, 0.5, 0.5}},
	} {
		if got, err := data.Values(test.metric, test.selection); err != nil || !slices.Equal(got, test.want) {
			t.Errorf("%s of %v is %v, %v; want %v", test.metric, test.selection, got, err, test.want)
		}
	}
}

func TestValuesNeverPassInSilence(t *testing.T) {
	unequal := one(figures{"duration_s": 100}, figures{"duration_s": 40})
	unequal.intervals = 2
	for want, test := range map[string]struct {
		*fixture
		metric string
		selection
	}{
		"no run matches {memory = 24GB, system = normal}": {mixed(), "energy_j", selection{"system": "normal", "memory": "24GB"}},
		"did you mean system?":                            {mixed(), "energy_j", selection{"systems": "normal"}},
		"is not a metric of runs":                         {mixed(), "energy_total_j", nil},
		"is not a metric of timeline":                     {mixed(), "backlog_s", selection{"time_s": 25.0}},
		"the nearest ends at 25":                          {mixed(), "energy_j", selection{"time_s": 30.0}},
		"not every selected run has an interval":          {unequal, "energy_j", selection{"time_s": 50.0}},
		"failed: it broke":                                {one(figures{}, nil), "energy_j", nil},
		"energy_saving is null in every run":              {one(figures{}), "energy_saving", nil},
		"needs the timeline":                              {one(figures{}), "energy_j", selection{"time_s": 25.0}},
		"incomplete":                                      {&fixture{partial: true, cases: one(figures{}).cases}, "energy_j", nil},
	} {
		if got, err := test.open(t).Values(test.metric, test.selection); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, %v; want an error with %q", got, err, want)
		}
	}
}

// The timeline is matched to runs without reading its labels, which must survive
// shared ids, failed runs, and runs that cross row groups.
func TestTimelineFollowsTheRuns(t *testing.T) {
	for _, intervals := range []int{1, 50_000} {
		data := (&fixture{intervals: intervals, cases: []fake{
			{system: "a", repeats: energies(1)},
			{system: "failed twin", repeats: []figures{nil}, like: 1},
			{system: "twin", repeats: energies(1), like: 1},
			{system: "b", repeats: []figures{nil, {"energy_j": 2}}},
			{system: "c", repeats: []figures{{"energy_j": 3}}},
		}}).open(t)
		for want, selection := range []selection{1: {"system": "twin"}, {"system": "b", "repeat": int64(1)}, {"system": "c"}} {
			if selection == nil {
				continue
			}
			selection["time_s"] = 100.0
			if got, err := data.Values("energy_total_j", selection); err != nil || !slices.Equal(got, []float64{float64(want)}) {
				t.Errorf("%d intervals, %v: got %v, %v", intervals, selection, got, err)
			}
		}
	}
}

func TestInterval(t *testing.T) {
	// With one degree of freedom t is tan(0.475π), and the standard error of 1 and 3 is 1.
	mean, low, high := analysis.Interval([]float64{1, 3})
	if margin := math.Tan(0.475 * math.Pi); mean != 2 || math.Abs(low-(2-margin)) > 1e-11 || math.Abs(high-(2+margin)) > 1e-11 {
		t.Errorf("got %v in [%v, %v]", mean, low, high)
	}
	if mean, low, high := analysis.Interval([]float64{1}); mean != 1 || !math.IsNaN(low) || !math.IsNaN(high) {
		t.Errorf("one value gives %v in [%v, %v]", mean, low, high)
	}
}

func TestTablesOfAnotherExecutionAreRefused(t *testing.T) {
	dir := mixed().publish(t)
	data := open(t, dir)
	other, err := os.ReadFile(filepath.Join(one(figures{}).publish(t), "runs.parquet"))
	check(t, err)
	check(t, os.WriteFile(filepath.Join(dir, "runs.parquet"), other, 0o666))
	if _, err := data.Values("energy_j", nil); err == nil || !strings.Contains(err.Error(), "changed while it was read") {
		t.Errorf("after the change: %v", err)
	}
	if _, err := analysis.Open(dir); err == nil || !strings.Contains(err.Error(), "is not the table that manifest.json describes") {
		t.Errorf("on opening: %v", err)
	}
}
