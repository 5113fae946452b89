package analysis_test

import (
	"strings"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results/analysis"
)

func TestACaptionOwnsUpToFailedRuns(t *testing.T) {
	found := plates(report(t, (&fixture{baseline: "normal", intervals: 2, axes: []sweep.AxisColumn{column("n", "int64")}, cases: []fake{
		{system: "normal", axes: []any{int64(1)}, repeats: energies(10)},
		{system: "normal", axes: []any{int64(2)}, repeats: energies(20)},
		{system: "dht", axes: []any{int64(1)}, repeats: []figures{nil}},
		{system: "dht", axes: []any{int64(2)}, repeats: energies(5)},
	}}).publish(t), analysis.ReportOptions{}))
	contains(t, found["energy_j-by-n"], "Failed runs of dht are left out")
	if contains(t, found["energy_saving-over-time"], "|n = 2|"); strings.Contains(found["energy_saving-over-time"], "|n = 1|") {
		t.Error("there is an empty panel")
	}
}

func TestACaptionSaysWhenIntervalsCannotBeSeen(t *testing.T) {
	for scatter, want := range map[float64]bool{0.01: true, 5: false} {
		caption := plates(report(t, (&fixture{axes: []sweep.AxisColumn{column("n", "int64")}, cases: []fake{
			{system: "maid", axes: []any{int64(1)}, repeats: energies(100, 100+scatter)},
			{system: "maid", axes: []any{int64(2)}, repeats: energies(200, 200.01)},
		}}).publish(t), analysis.ReportOptions{}))["energy_j-by-n"]
		if strings.Contains(caption, "too narrow") != want {
			t.Errorf("repeats %v apart: %s", scatter, caption)
		}
	}
}

func TestACaptionSaysWhichSystemsOfASampleAreAveraged(t *testing.T) {
	f := cube(3, 2, func(a, b, c int64) bool { return (a+b+c)%3 == 0 })
	for b := range int64(3) {
		f.cases = append(f.cases, fake{system: "normal", axes: []any{nil, b, nil}, repeats: energies(500, 600)})
	}
	contains(t, plates(report(t, f.publish(t), analysis.ReportOptions{}))["energy_j-by-a"],
		"For normal: means of 2 repeats with 95% intervals, averaged over b (0, 1, 2).", "The grid of maid has gaps")
}
