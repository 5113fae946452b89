package analysis_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results/analysis"
)

// kept lists the mean energies of the rows that meet a condition.
func kept(t *testing.T, data *analysis.Data, condition string) string {
	t.Helper()
	var energies []string
	for _, row := range readCSV(t, summarise(t, data, analysis.SummaryOptions{Format: "csv", Where: []string{condition}})) {
		energies = append(energies, strings.TrimSuffix(row["energy_j"], ".0"))
	}
	return strings.Join(energies, " ")
}

// In timeout = [null, "5s", "never"], null is a value. For normal, it means that there is no timeout to set.
func TestNullAmongTheValuesOfAnAxis(t *testing.T) {
	f := &fixture{axes: []sweep.AxisColumn{
		column("timeout", "string"), {Name: "timeout_s", Type: "float64", Axis: "timeout", TwinOf: "timeout"}, column("n", "int64"),
	}}
	f.cases = []fake{{system: "normal", axes: []any{nil, nil, nil}, repeats: energies(900)}}
	for i, timeout := range [][]any{{nil, nil}, {"5s", 5.0}, {"never", nil}} {
		for n := range int64(2) {
			f.cases = append(f.cases, fake{system: "maid", axes: append(timeout, n), repeats: energies(float64(100*(i+1)) + float64(n))})
		}
	}
	dir := f.publish(t)
	for condition, want := range map[string]string{
		"timeout=5s": "900 200 201", "timeout_s=5": "900 200 201", "timeout<1m": "900 200 201",
		"timeout=null": "900 100 101", "timeout!=5s": "900 100 101 300 301", "timeout!=null,never": "900 200 201",
	} {
		if got := kept(t, open(t, dir), condition); got != want {
			t.Errorf("%s keeps %s, want %s", condition, got, want)
		}
	}
	contains(t, summarise(t, open(t, dir), analysis.SummaryOptions{}), "normal  -  ", "maid    null  ")
	found := plates(report(t, dir, analysis.ReportOptions{}))
	contains(t, found["energy_j-by-timeout"], "|5s|null|never|")
	contains(t, found["energy_j-by-n"], "|timeout = null|")
	contains(t, found["energy_j-by-timeout-and-n"], "|200|100|300|201|101|301|")
}

func TestAFieldThatIsNullOrOneValueVaries(t *testing.T) {
	f := &fixture{axes: []sweep.AxisColumn{{Name: "p_a", Type: "int64", Axis: "p"}, {Name: "p_b", Type: "int64", Axis: "p"}}}
	for i, axes := range [][]any{{int64(1), nil}, {int64(2), nil}, {int64(2), int64(5)}} {
		f.cases = append(f.cases, fake{system: "maid", axes: axes, repeats: energies(float64(i + 1))})
	}
	data := f.open(t)
	contains(t, summarise(t, data, analysis.SummaryOptions{}), "p (a / b)", "2 / null", "2 / 5")
	if got := kept(t, data, "p_b=5"); got != "3" {
		t.Errorf("p_b=5 keeps %s", got)
	}
}

// The twin of a speed ends in _s, as that of a time does.
func TestAnAxisOfSpeeds(t *testing.T) {
	f := &fixture{axes: []sweep.AxisColumn{column("link", "string"), {Name: "link_bytes_per_s", Type: "int64", Axis: "link", TwinOf: "link"}}}
	for n := int64(1); n <= 10; n++ {
		f.cases = append(f.cases, fake{system: "maid", axes: []any{fmt.Sprint(50*n, "MB/s"), 50e6 * n}, repeats: energies(float64(n))})
	}
	dir := f.publish(t)
	if got := kept(t, open(t, dir), "link>=0.4GB/s"); got != "8 9 10" {
		t.Errorf("it keeps %s", got)
	}
	if got, err := open(t, dir).Values("energy_j", selection{"link": "0.1GB/s"}); !slices.Equal(got, []float64{2}) {
		t.Errorf("a claim gets %v, %v", got, err)
	}
	contains(t, plates(report(t, dir, analysis.ReportOptions{}))["energy_j-by-link"], "|link (MB/s)|")
}

func TestBareNumbersHaveTheirUnitAndFewDigits(t *testing.T) {
	f := &fixture{intervals: 2, axes: []sweep.AxisColumn{{Name: "rate", Type: "float64", Axis: "rate", Unit: "/s"}}}
	for i, rate := range []float64{0.12345, 1.0 / 3, 2.0 / 3, 0.6669999999, 1e5 / 3} {
		f.cases = append(f.cases, fake{system: "maid", axes: []any{rate}, repeats: energies(float64(i + 1))})
	}
	dir := f.publish(t)
	contains(t, summarise(t, open(t, dir), analysis.SummaryOptions{}), "rate (1/s)", " 0.12345 ", " 0.3333 ", " 0.6667 ", " 0.667 ", " 33333 ")
	for _, condition := range []string{"rate=0.3333", "rate=0.3333333333333333"} {
		if got := kept(t, open(t, dir), condition); got != "2" {
			t.Errorf("%s keeps %s", condition, got)
		}
	}
	found := plates(report(t, dir, analysis.ReportOptions{}))
	contains(t, found["energy_j-by-rate"], "|rate (1/s)|")
	contains(t, found["power-over-time"], "|rate = 0.3333/s|")
}
