package analysis_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
	"github.com/spingrid/spingrid/results/analysis"
)

// awkward has a value of every kind that a format could spoil.
func awkward() *fixture {
	f := &fixture{intervals: 3, axes: []sweep.AxisColumn{column("text", "string"), column("n", "int64"), column("on", "bool")}}
	for i, text := range []any{nil, "", "=1+1", " @SUM(A1)", "-x", "+x", "a,\"b\"\nc", "省電力"} {
		axes := []any{text, nil, nil}
		if i > 0 {
			axes[1], axes[2] = math.MaxInt64-int64(i), i%2 == 0
		}
		f.cases = append(f.cases, fake{system: "maid", axes: axes, repeats: []figures{
			{"energy_j": 1.0 / 3, "backlog_s": -2.5e-9, "response_mean_s": math.NaN()}, nil,
		}})
	}
	return f
}

func TestCSVExport(t *testing.T) {
	dir := awkward().publish(t)
	paths, err := open(t, dir).Export(t.Context(), analysis.ExportOptions{Format: "csv"})
	check(t, err)
	text := read(t, paths[0])
	contains(t, text, "zipf,0,,,,{},,", `zipf,0,"",9223372036854775806,false,{},,`)
	rows := readCSV(t, text)
	var texts []string
	for _, row := range rows {
		if row["repeat"] == "0" {
			texts = append(texts, row["text"])
		}
	}
	if got := strings.Join(texts, "|"); got != "||'=1+1|' @SUM(A1)|'-x|'+x|a,\"b\"\nc|省電力" {
		t.Errorf("the labels are %q", got)
	}
	for name, want := range map[string]string{"energy_j": "0.3333333333333333", "backlog_s": "-2.5e-09", "duration_s": "100.0", "reads": "0", "response_mean_s": ""} {
		if rows[0][name] != want || rows[1][name] != "" {
			t.Errorf("%s is %q, and %q in a failed run; want %q", name, rows[0][name], rows[1][name], want)
		}
	}
	if got := len(readCSV(t, read(t, dir, "timeline.csv"))); len(paths) != 2 || got != 8*3 {
		t.Errorf("wrote %q, with %d rows of timeline", paths, got)
	}
}

func TestExportRefusals(t *testing.T) {
	dir := mixed().publish(t)
	for want, o := range map[string]analysis.ExportOptions{
		"choose arrow or csv":          {Format: "xlsx"},
		"choose runs, timeline":        {Format: "csv", Tables: []string{"../runs"}},
		`add "devices" to the sweep's`: {Format: "csv", Tables: []string{"runs", "devices"}},
		"is a file":                    {Format: "csv", Into: dir + "/manifest.json"},
	} {
		paths, err := open(t, dir).Export(t.Context(), o)
		if !errors.Is(err, results.ErrRefused) || !strings.Contains(err.Error(), want) || paths != nil {
			t.Errorf("%+v gives %q, %v; want a refusal with %q", o, paths, err, want)
		}
	}
}
