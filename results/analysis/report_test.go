package analysis_test

import (
	"context"
	"errors"
	"fmt"
	"html"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results/analysis"
)

func report(t testing.TB, dir string, o analysis.ReportOptions) string {
	t.Helper()
	_, err := open(t, dir).WriteReportWith(t.Context(), o)
	check(t, err)
	return read(t, dir, "report.html")
}

func read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

var (
	figureElement = regexp.MustCompile(`(?s)<figure id="([^"]+)">(.*?)</figure>`)
	tag           = regexp.MustCompile(`\s*(<[^>]*>\s*)+`)
)

// plates gives the texts of each figure and its caption, between bars.
func plates(page string) map[string]string {
	found := map[string]string{}
	for _, match := range figureElement.FindAllStringSubmatch(page, -1) {
		found[match[1]] = html.UnescapeString(tag.ReplaceAllString(match[2], "|"))
	}
	return found
}

func TestFiguresFollowTheAxes(t *testing.T) {
	found := plates(report(t, mixed().publish(t), analysis.ReportOptions{}))
	// Sizes ascend, as typed, and the other axis gives the panels.
	contains(t, found["energy_saving-by-memory"], "|240MB|24GB|", "|disks = {data 90, cache 9}|", "|Energy saving (%)|", "3 repeats with 95% intervals")
	contains(t, found["energy_j-by-memory"], "|Energy (kJ)|", "Dashed: normal, to which memory does not apply")
	contains(t, found["energy_j-by-disks"], "|disks (data / cache)|", "|60 / 6|90 / 9|")
	contains(t, found["energy_saving-by-memory-and-disks"], "|20.0|50.0|40.0|70.0|")
	contains(t, found["energy_saving-over-time"], "|Time (s)|", "Held at memory = 240MB")
	contains(t, found["power-over-time"], "|Power (W)|")
	if strings.Contains(found["energy_saving-by-memory"], "|normal|") || found["spin_ups-by-memory"] != "" {
		t.Error("a figure shows nothing but zeros")
	}
}

// cube has three axes, and keeps the points that keep accepts.
func cube(side int64, repeats int, keep func(a, b, c int64) bool) *fixture {
	f := &fixture{axes: []sweep.AxisColumn{column("a", "int64"), column("b", "int64"), column("c", "int64")}}
	for i := range side * side * side {
		if a, b, c := i/side/side, i/side%side, i%side; keep(a, b, c) {
			next := fake{system: "maid", axes: []any{a, b, c}}
			for repeat := range repeats {
				next.repeats = append(next.repeats, figures{
					"energy_j": float64(100*a + 10*b + c + int64(repeat)), "response_mean_s": 1 / float64(1+a+b*c), "spin_ups": float64(c),
				})
			}
			f.cases = append(f.cases, next)
		}
	}
	return f
}

func TestCaptionsSayHowOtherAxesAreTreated(t *testing.T) {
	caption := func(f *fixture, where ...string) string {
		return plates(report(t, f.publish(t), analysis.ReportOptions{Where: where, Metrics: []string{"energy_j"}}))["energy_j-by-a"]
	}
	whole := cube(3, 2, func(_, _, _ int64) bool { return true })
	contains(t, caption(whole), "Averaged over b (0, 1, 2) and c (0, 1, 2).")
	contains(t, caption(whole, "b=1"), "Held at b = 1.", "|c = 2|")
	contains(t, caption(cube(3, 2, func(a, b, _ int64) bool { return a+b > 0 })), "Averaged over b (1, 2) and c", "Points of maid that lack some value of a are left out")
	contains(t, caption(cube(3, 2, func(a, b, c int64) bool { return (a+b+c)%3 == 0 })), "each marker is one point")
}

func TestASystemAtOnePointIsNotSetBesideAverages(t *testing.T) {
	f := cube(3, 2, func(_, _, _ int64) bool { return true })
	f.intervals, f.cases = 2, append(f.cases, fake{system: "probe", axes: []any{int64(2), int64(2), int64(0)}, repeats: energies(7, 8)})
	found := plates(report(t, f.publish(t), analysis.ReportOptions{}))
	if contains(t, found["energy_j-by-a"], "too little of the grid: probe"); strings.Contains(found["energy_j-by-a"], "|probe|") {
		t.Error("it is in the legend")
	}
	// Where axes are held, they are held so that it takes part.
	contains(t, found["power-over-time"], "|probe|", "Held at b = 2 and c = 0")
	contains(t, found["energy_j-by-point"], "|probe|", "|2, 2, 0|", "A row gives a, b and c")
}

func TestClaimsAndUsersTextInThePage(t *testing.T) {
	const markup = `<b>"&</svg><script>`
	f := &fixture{intervals: 2, axes: []sweep.AxisColumn{column("name", "string")}, own: []engine.Column{{Name: "gizmo_bytes", Doc: markup}}}
	for _, workload := range []string{"../" + markup, "../" + strings.ToUpper(markup)} {
		for _, name := range []string{markup, "plain"} {
			f.cases = append(f.cases, fake{workload: workload, system: markup, axes: []any{name}, repeats: []figures{{"energy_j": 5, "gizmo_bytes": 3e6}, nil}})
		}
	}
	f.manifest.Notes = []string{markup}
	f.manifest.Claims = []sweep.Verdict{
		{Name: "a", Expression: markup, Numbers: "0.25 > 0.07", Holds: true, Expect: true}, {Name: "b", Expect: true},
		{Name: "c"}, {Name: "d", Holds: true}, {Name: "e", Error: "no run matches", Holds: true, Expect: true},
	}
	dir := f.publish(t)
	page := report(t, dir, analysis.ReportOptions{Figures: true})
	for _, element := range []string{"<b>", "<i>", "<script", "<SCRIPT"} {
		if strings.Contains(page, element) {
			t.Errorf("the page has %s", element)
		}
	}
	contains(t, html.UnescapeString(tag.ReplaceAllString(page, "|")), "|"+markup+".|", "<i>made up</i>", "|Gizmo bytes (MB)|", "4 of 8 runs failed",
		"|a|holds|0.25 > 0.07|", "|b|does not hold|", "|c|does not hold, as expected|", "|d|holds, against expectation|", "|e|cannot be decided|no run matches|")

	files, err := filepath.Glob(filepath.Join(dir, "figures", "*"))
	check(t, err)
	if want := 2*strings.Count(page, "<figure") + 1; len(files) != want || len(files) < 10 {
		t.Errorf("%d files for %d: %q", len(files), want, files)
	}
}

func TestOwnCountersAddUpAndLevelsDoNot(t *testing.T) {
	f := one(figures{"energy_j": 1, "migrations": 4000, "disks_used": 70})
	f.intervals, f.own = 1000, []engine.Column{{Name: "migrations", Integer: true}, {Name: "disks_used", Integer: true}}
	found := plates(report(t, f.publish(t), analysis.ReportOptions{}))
	contains(t, found["migrations-over-time"], "|4,000|", "Counted from the start", "Up to 5 intervals make one point")
	contains(t, found["disks_used-over-time"], "|70.0|")
}

func TestTheFrontIsOfOneWorkloadAtATime(t *testing.T) {
	f := &fixture{axes: []sweep.AxisColumn{{Name: "rate", Axis: "rate", Type: "int64", Workload: true}}}
	for system, place := range [][2]float64{{1, 9}, {2, 5}, {2, 5}, {2, 6}, {3, 5}, {4, 1}} {
		for _, rate := range []int64{1, 2} {
			f.cases = append(f.cases, fake{system: fmt.Sprint("s", system), axes: []any{rate}, repeats: []figures{
				{"response_mean_s": place[0] * float64(rate), "energy_j": place[1] * float64(rate)},
			}})
		}
	}
	_, front, _ := strings.Cut(report(t, f.publish(t), analysis.ReportOptions{}), "What is on the front")
	if got := regexp.MustCompile(`>s\d<`).FindAllString(front, -1); strings.Join(got, "") != strings.Repeat(">s0<>s1<>s2<>s5<", 2) {
		t.Errorf("the front is %v", got)
	}
}

// randomFixture has gaps, failures, nulls, and systems that use different axes.
func randomFixture(r *rand.Rand) *fixture {
	f := &fixture{intervals: r.IntN(3), partial: r.IntN(4) == 0, own: []engine.Column{{Name: "x"}}}
	if r.IntN(2) == 0 {
		f.baseline = "s0"
	}
	pools := map[string][]any{"float64": {-1.5, 0.0, 1e-9, 1e12}, "int64": {int64(1), int64(10), int64(100)}, "bool": {true, false}, "string": {"", "a/b", "a/"}}
	for i := range r.IntN(4) {
		name := fmt.Sprint("axis", i)
		f.axes = append(f.axes, sweep.AxisColumn{Name: name, Axis: name, Workload: r.IntN(2) == 0, Type: []string{"float64", "int64", "bool", "string"}[r.IntN(4)]})
	}
	numbers := []float64{0, 1, 1, 2.5, 1e-7, 1e13, math.NaN()}
	for workload := range 1 + r.IntN(2) {
		for system := range r.IntN(4) {
			points := [][]any{nil}
			for _, axis := range f.axes {
				values := pools[axis.Type]
				if r.IntN(3) == 0 {
					values = []any{nil}
				}
				var longer [][]any
				for _, point := range points {
					for _, value := range values {
						longer = append(longer, append(slices.Clone(point), value))
					}
				}
				points = longer
			}
			keep := r.Float64() * 2
			for _, point := range points {
				c := fake{workload: fmt.Sprint("w", workload), system: fmt.Sprint("s", system), axes: point}
				for range 1 + r.IntN(3) {
					given := figures{"energy_j": numbers[r.IntN(6)], "response_mean_s": numbers[r.IntN(7)], "x": -numbers[r.IntN(7)]}
					if r.IntN(6) == 0 {
						given = nil
					}
					c.repeats = append(c.repeats, given)
				}
				if r.Float64() < keep {
					f.cases = append(f.cases, c)
				}
			}
		}
	}
	return f
}

func TestAnyGridGivesTheSamePageTwice(t *testing.T) {
	for seed := range uint64(30) {
		dir := randomFixture(rand.New(rand.NewPCG(seed, 7))).publish(t)
		page := report(t, dir, analysis.ReportOptions{})
		text := page + summarise(t, open(t, dir), analysis.SummaryOptions{})
		if i := max(strings.Index(text, "NaN"), strings.Index(text, "Inf"), strings.Index(text, "%!")); i >= 0 {
			t.Fatalf("seed %d: %s", seed, text[max(0, i-200):i+3])
		}
		if seed%4 == 0 && page != report(t, dir, analysis.ReportOptions{}) {
			t.Fatalf("seed %d: two pages differ", seed)
		}
	}
}

func TestAnInterruptedReportKeepsTheOldOne(t *testing.T) {
	dir := mixed().publish(t)
	page := report(t, dir, analysis.ReportOptions{})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := open(t, dir).WriteReport(ctx); !errors.Is(err, context.Canceled) || read(t, dir, "report.html") != page {
		t.Errorf("the page changed, or the error is %v", err)
	}
}

func TestALargeGridGivesASmallPage(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	sample := cube(100, 1, func(_, _, _ int64) bool { return r.IntN(200) == 0 })
	if size := len(report(t, sample.publish(t), analysis.ReportOptions{})); size > 1_500_000 {
		t.Errorf("%d bytes", size)
	}
}

func BenchmarkReport(b *testing.B) {
	for _, side := range []int64{3, 32} {
		f := cube(side, 3, func(_, _, _ int64) bool { return true })
		f.intervals = 48
		b.Run(fmt.Sprint("runs=", 3*len(f.cases)), func(b *testing.B) {
			dir, size := f.publish(b), 0
			for b.Loop() {
				size = len(report(b, dir, analysis.ReportOptions{}))
			}
			b.ReportMetric(float64(size), "page-bytes")
		})
	}
}
