package analysis_test

import (
	"strings"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
	"github.com/spingrid/spingrid/results/analysis"
)

// twoAxes gives raposda an energy at each memory and layout.
func twoAxes(energy func(memory int64, layout string) float64) *fixture {
	f := &fixture{axes: []sweep.AxisColumn{column("memory", "int64"), column("layout", "string")}}
	for memory := range int64(3) {
		for _, layout := range []string{"dga", "cs", "other"} {
			e := energy(memory, layout)
			f.cases = append(f.cases, fake{system: "raposda", axes: []any{memory, layout}, repeats: energies(e, e+0.5)})
		}
	}
	return f
}

func one(repeats ...figures) *fixture {
	return &fixture{cases: []fake{{system: "maid", repeats: repeats}}}
}

func TestWarnings(t *testing.T) {
	other := figures{"energy_j": 1}
	for name, test := range map[string]struct {
		*fixture
		want []string
	}{
		"nothing amiss":   {mixed(), nil},
		"a single repeat": {one(other), []string{"a single repeat, so there are no intervals"}},
		"a single repeat of a trace": {
			&fixture{cases: one(other).cases, revisions: map[string]int{"engine": 1, "workload trace": 1}}, []string{"a trace is the same in every repeat"},
		},
		"a single repeat of a trace and more": {
			&fixture{cases: one(other).cases, revisions: map[string]int{"workload zipf": 1, "workload trace": 1}}, []string{"set repeats = 5"},
		},
		"failures": {one(other, nil, nil), []string{
			"2 of 3 runs failed, and no mean includes them; the first is maid, repeat 1: it broke", "no interval, for 1 of 1 row",
		}},
		"all failed":                       {one(nil, nil), []string{"2 of 2 runs failed"}},
		"equal repeats":                    {one(other, other, other), []string{"the repeats of maid on zipf are all equal"}},
		"a backlog":                        {one(figures{"backlog_s": 40, "spin_downs": 1}, other), []string{"maid is overloaded (mean response 0.0 s, backlog at the end 20.0 s)"}},
		"a backlog without spin-downs":     {one(figures{"backlog_s": 15}, other), []string{"maid is overloaded"}},
		"a burst that was worked off":      {one(figures{"response_mean_s": 70}, other), []string{"maid is overloaded"}},
		"a last spin-up is no overload":    {one(figures{"backlog_s": 15.7, "spin_downs": 1}, other), nil},
		"nor is a late move in a long run": {one(figures{"backlog_s": 300, "duration_s": 1e6}, other), nil},
		"incomplete":                       {&fixture{partial: true, manifest: results.Manifest{Runs: 1200}}, []string{"incomplete, with 0 of 1,200 runs"}},
		"a shard":                          {&fixture{partial: true, manifest: results.Manifest{Shard: "2/8"}}, []string{"only shard 2/8"}},
		"an idle axis": {
			twoAxes(func(memory int64, _ string) float64 { return float64(memory) }),
			[]string{"layout changed nothing for raposda$"},
		},
		"two idle axes": {
			twoAxes(func(int64, string) float64 { return 1 }),
			[]string{"memory and layout changed nothing for raposda$"},
		},
		"an axis that is idle in places": {
			twoAxes(func(memory int64, layout string) float64 {
				return float64(memory*100 + max(0, 1-memory)*int64(len(layout)))
			}),
			[]string{"layout changed nothing for raposda where memory = 1 or 2$"},
		},
		"an axis that only decides whether runs fail": {
			&fixture{axes: []sweep.AxisColumn{column("pool", "int64")}, cases: []fake{
				{system: "dht", axes: []any{int64(1)}, repeats: []figures{nil, nil}},
				{system: "dht", axes: []any{int64(2)}, repeats: energies(1, 2)},
				{system: "dht", axes: []any{int64(3)}, repeats: energies(1, 2)},
			}}, []string{"2 of 6 runs failed"},
		},
		"two of three values tie": {
			twoAxes(func(memory int64, layout string) float64 { return float64(memory*100 + int64(len(layout)/5)) }), nil,
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := test.open(t).Warnings()
			if len(got) != len(test.want) {
				t.Fatalf("got %q, want %q", got, test.want)
			}
			for i, want := range test.want {
				contains(t, got[i]+"$", want)
			}
		})
	}
}

func TestAnAxisIdleOnlyAtOneCorner(t *testing.T) {
	f := &fixture{axes: []sweep.AxisColumn{column("a", "int64"), column("b", "int64"), column("c", "bool")}}
	for i := range int64(8) {
		energy := float64(max(i, 1))
		f.cases = append(f.cases, fake{system: "maid", axes: []any{i / 4, i / 2 % 2, i%2 == 1}, repeats: energies(energy, 0)})
	}
	if got := strings.Join(f.open(t).Warnings(), "\n"); got != "c changed nothing for maid at a = 0, b = 0" {
		t.Error(got)
	}
}

func TestRowsCarryTheirOwnNotes(t *testing.T) {
	f := &fixture{cases: []fake{
		{system: "fine", repeats: energies(1, 2, 3)},
		{system: "slow", repeats: []figures{{"backlog_s": 99}, nil, {"energy_j": 4}}},
		{system: "dead", repeats: []figures{nil}},
	}}
	contains(t, summarise(t, f.open(t), analysis.SummaryOptions{}),
		"fine          3  2.00 ±  2.48\n", "slow          2  2.00 ± 25.41  1 failed, overloaded\n", "dead          0     -          1 failed\n")
}
