package hcl

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
)

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestEachSystemIsSweptOverItsOwnAxes(t *testing.T) {
	s := load(t, `
baseline = "plain"
where    = axis.mix > 0.3 || axis.memory != "2GB"
axes {
  memory = ["1GB", "2GB"]
  mix    = [0.7, 0.3]
}
locals {
  size    = local.through
  through = axis.memory
}
system "cached" { memory = local.size }
system "plain" {}
workload "steady" { read_ratio = axis.mix }
workload "fixed" { kind = "steady" }`)
	equal(t, caseNames(s), []string{
		`cached on steady at memory = "1GB", mix = 0.7`,
		`cached on steady at memory = "1GB", mix = 0.3`,
		`cached on steady at memory = "2GB", mix = 0.7`,
		`plain on steady at mix = 0.7`,
		`plain on steady at mix = 0.3`,
		`cached on fixed at memory = "1GB"`,
		`cached on fixed at memory = "2GB"`,
		`plain on fixed`,
	})
	var baselines, keys []int
	for i := range s.Len() {
		baselines, keys = append(baselines, s.Case(i).Baseline), append(keys, s.Case(i).SourceKey)
	}
	equal(t, baselines, []int{3, 4, 3, 3, 4, 7, 7, 7})
	equal(t, keys, []int{0, 1, 0, 0, 1, 0, 0, 0})
	equal(t, s.Case(2).Values.Int("memory"), 2e9)
	equal(t, s.Case(3).Axes, []any{nil, nil, 0.7})
	equal(t, s.Revisions, map[string]int{"engine": engine.Revision, "policy plain": 1, "policy cached": 1, "workload steady": 1})
}

func TestFilteredGridMatchesNestedLoops(t *testing.T) {
	s := load(t, `
axes {
  a = range(1, 8)
  b = range(5)
  c = range(1, 4)
}
where = (axis.a + axis.b) % 3 != 0
baseline = "plain"
workload "steady" { rate = axis.b }
system "plain" { disks = axis.a }
system "cached" {
  disks  = axis.a
  copies = axis.c
  where  = axis.c <= axis.a
}`)
	var plain, cached []string
	for a := 1; a < 8; a++ {
		for b := range 5 {
			if (a+b)%3 == 0 {
				continue
			}
			plain = append(plain, fmt.Sprintf("plain on steady at a = %d, b = %d", a, b))
			for c := 1; c <= min(3, a); c++ {
				cached = append(cached, fmt.Sprintf("cached on steady at a = %d, b = %d, c = %d", a, b, c))
			}
		}
	}
	equal(t, caseNames(s), append(plain, cached...))
	for i := range s.Len() {
		c := s.Case(i)
		equal(t, s.Case(c.Baseline).Axes, []any{c.Axes[0], c.Axes[1], nil})
	}
}

func TestAxisColumns(t *testing.T) {
	s := load(t, `
axes {
  whole   = [1.0, 2]
  part    = [0.5, 2]
  flag    = [true]
  timeout = ["never", 30, "1.5m"]
  pair    = [{ disks = 6, memory = "1MiB" }, { disks = 9, memory = null }]
}
workload "steady" { rate = axis.flag ? axis.whole : axis.part }
system "cached" {
  idle_timeout = axis.timeout
  disks        = axis.pair.disks
  memory       = axis.pair.memory
}`)
	equal(t, s.Axes, []sweep.AxisColumn{
		{Name: "whole", Type: "int64", Axis: "whole", Workload: true},
		{Name: "part", Type: "float64", Axis: "part", Workload: true},
		{Name: "flag", Type: "bool", Axis: "flag", Workload: true},
		{Name: "timeout", Type: "string", Axis: "timeout"},
		{Name: "timeout_s", Type: "float64", Axis: "timeout", TwinOf: "timeout"},
		{Name: "pair_disks", Type: "int64", Axis: "pair"},
		{Name: "pair_memory", Type: "string", Axis: "pair"},
		{Name: "pair_memory_bytes", Type: "int64", Axis: "pair", TwinOf: "pair_memory"},
	})
	equal(t, s.Case(0).Axes, []any{int64(1), 0.5, true, "never", nil, int64(6), "1MiB", int64(1 << 20)})
	equal(t, s.Case(2).Axes[3:5], []any{"30", 30.0})
	last := s.Case(s.Len() - 1)
	equal(t, last.Axes, []any{int64(2), 2.0, true, "1.5m", 90.0, int64(9), nil, nil})
	equal(t, last.Values.Int("memory"), 1e9)
}

func TestADeviceBringsItsAxes(t *testing.T) {
	s := load(t, `
axes {
  watts = [5, 6]
  model = ["mine", "sas-ssd-400"]
}
device "mine" {
  like       = "deskstar-7k2000"
  idle_power = axis.watts
}
device "spare" { like = "sas-ssd-400" }
workload "steady" {}
system "plain" {}
system "cached" { disk = axis.model }`)
	var watts []float64
	for i := range s.Len() {
		watts = append(watts, s.Case(i).Values.Device("disk").Float("idle_power"))
	}
	equal(t, watts, []float64{7.5, 5, 2, 6, 2})
	if len(s.Warnings) != 1 || !strings.HasSuffix(s.Warnings[0], `test.hcl:10: no system uses the device "spare"`) {
		t.Errorf("warnings: %q", s.Warnings)
	}
}

func TestWhereSwitchesABlockOff(t *testing.T) {
	s := load(t, `
variable "trace" { default = null }
workload "replay" {
  path  = var.trace
  where = var.trace != null
}`+minimal)
	equal(t, s.Workloads, []string{"steady"})
	equal(t, s.Warnings, nil)
}

func TestJob(t *testing.T) {
	job := load(t, "seed = 9"+minimal).Case(0).Job(3)
	equal(t, job.Seed, engine.Seed{Sweep: 9, Repeat: 3})
	equal(t, job.Interval, time.Minute)
	equal(t, load(t, `interval = "5s"`+minimal).Case(0).Job(0).Interval, 5*time.Second)
	job = load(t, `record = ["devices"]`+minimal).Case(0).Job(0)
	equal(t, []any{job.Interval, job.Devices}, []any{time.Duration(0), true})
}

func TestVariables(t *testing.T) {
	const source = `
variable "n" { default = 2 }
variable "sizes" { default = ["1GB"] }
variable "on" { type = bool }
variable "free" {}
axes { memory = var.sizes }
workload "steady" { duration = "${var.n * 0.1}h" }
system "cached" {
  memory = axis.memory
  disks  = var.on ? var.free + 1 : 1
}`
	s := load(t, source, "n=3", `sizes=["1kB", "2kB"]`, "on=TRUE", "free=7")
	c := s.Case(1)
	equal(t, []int64{c.Values.Int("memory"), c.Values.Int("disks")}, []int64{2000, 8})
	equal(t, c.Source.Shape().Duration, 18*time.Minute)

	_, err := try(t, source, "n=2h", "sizes=[1GB]", "on=1", "fre=1")
	requireError(t, err, "5 mistakes", "--var n=2h is not a valid number", "--var sizes=[1GB] is not a valid list", "--var on=1",
		`--var fre: the file declares no such variable`, `did you mean "free"?`, `"free" has no default`)
}

const identitySource = `
axes {
  timeout = ["10s", "1m"]
  n       = [2, 3]
}
workload "steady" {}
system "cached" {
  idle_timeout = axis.timeout
  disks        = axis.n
}`

func TestRunIdentity(t *testing.T) {
	original := runIDs(load(t, identitySource))
	equal(t, len(original), 4)
	for name, source := range map[string]string{
		"spelling": strings.NewReplacer(`"10s", "1m"`, `"10000 MS", 60`, "[2, 3]", "[6 / 2, 2.0]").Replace(identitySource),
		"order":    strings.NewReplacer("  n       = [2, 3]\n", "", "axes {\n", "axes {\n n = [2, 3]\n").Replace(identitySource),
		"names":    strings.NewReplacer(`"cached" {`, "\"mine\" {\n policy = \"cached\"", "axis.n", "axis.m", " n  ", " m").Replace(identitySource),
		"defaults": strings.Replace(identitySource, `"steady" {}`, `"steady" { read_ratio = 0.70 }`, 1),
		"device":   strings.Replace(identitySource, `"cached" {`, "\"cached\" {\n disk = \"d\"", 1) + "\n" + `device "d" { like = "deskstar-7k2000" }`,
		"settings": "record = []\nrepeats = 9\nbaseline = \"cached\"" + identitySource,
	} {
		if !maps.Equal(runIDs(load(t, source)), original) {
			t.Errorf("changing the %s changed the runs", name)
		}
	}

	changed := func(name string, id sweep.RunID) {
		if original[id] {
			t.Errorf("changing the %s kept the run", name)
		}
	}
	changed("seed", load(t, "seed = 2"+identitySource).Case(0).RunID(0))
	changed("interval", load(t, "interval = 2"+identitySource).Case(0).RunID(0))
	changed("workload", load(t, strings.Replace(identitySource, `"steady" {}`, `"steady" { rate = 2 }`, 1)).Case(0).RunID(0))
	changed("repeat", load(t, identitySource).Case(0).RunID(1))
	for name, change := range map[string]func(*sweep.Case){
		"policy's revision":   func(c *sweep.Case) { c.Policy.Revision++ },
		"workload's revision": func(c *sweep.Case) { c.SourceKind.Revision++ },
		"policy's columns":    func(c *sweep.Case) { c.Policy.Columns[0].Name = "spills" },
	} {
		c := load(t, identitySource).Case(0)
		change(c)
		changed(name, c.RunID(0))
	}
}

func TestConfigIsEveryParameter(t *testing.T) {
	config := load(t, "workload \"steady\" { rate = 0.1 + 0.2 }\nsystem \"plain\" { disk = \"sas-ssd-400\" }").Case(0).Config
	equal(t, config, `{"system":{"policy":"plain","disk":{"active_power":6,"capacity":400000000000,"idle_power":2,"read_latency":0.0001,`+
		`"read_rate":500000000,"write_latency":0.0002,"write_rate":400000000},"disks":4},`+
		`"workload":{"kind":"steady","duration":2880,"rate":0.3,"read_ratio":0.7,"table":0}}`)
}

func TestManyWorkloadsAreNotHeld(t *testing.T) {
	s := load(t, "axes { r = range(100, 400) }\nsystem \"plain\" {}\nworkload \"steady\" {\n rate = axis.r\n table = \"1MB\"\n}")
	for i := range s.Len() {
		batch, err := s.Case(i).Source.Open(engine.Seed{}).Next()
		if err != nil || batch[0].Size != 1e6 {
			t.Fatal(batch, err)
		}
	}
	var memory runtime.MemStats
	runtime.GC()
	if runtime.ReadMemStats(&memory); memory.HeapAlloc > 100e6 {
		t.Errorf("300 workloads of 1 MB hold %d bytes", memory.HeapAlloc)
	}
	runtime.KeepAlive(s)
}

const billions = `
baseline = "plain"
axes {
  a = range(1, 10001)
  b = range(1000, 11000)
  c = range(1000, 1100)
}
workload "steady" { rate = axis.b }
system "plain" { disks = axis.a }
`

func TestSampleHonoursWhereAndKeepsPartners(t *testing.T) {
	for _, method := range []string{"random", "lhs"} {
		for _, top := range []bool{true, false} {
			where := [2]string{"where = axis.a * 10 > axis.b + axis.c"}
			if !top {
				slices.Reverse(where[:])
			}
			source := fmt.Sprintf("%s%s\nsystem \"cached\" {\n disks = axis.a\n memory = axis.c\n%s\n}\nsample {\n method = %q\n points = 200\n}", billions, where[0], where[1], method)
			s, count := load(t, source), 0
			for i := range s.Len() {
				if c := s.Case(i); c.System == "cached" {
					count++
					if c.Axes[0].(int64)*10 <= c.Axes[1].(int64)+c.Axes[2].(int64) {
						t.Errorf("%v does not pass where", c)
					}
					equal(t, s.Case(c.Baseline).Axes, []any{c.Axes[0], c.Axes[1], nil})
				}
			}
			equal(t, count, 200)
			reordered := strings.NewReplacer("  a = range(1, 10001)\n", "", "1100)\n", "1100)\n a = range(1, 10001)\n").Replace(source)
			equal(t, runIDs(load(t, reordered)), runIDs(s))
			if maps.Equal(runIDs(load(t, strings.Replace(source, "points", "seed = 2\npoints", 1))), runIDs(s)) {
				t.Error("another seed drew the same points")
			}
		}
	}
}

func TestSampleOfTwoAxesOfTheGreatestLength(t *testing.T) {
	s := load(t, `
axes {
  a = range(1, 1000001)
  b = range(1, 1000001)
}
workload "steady" { rate = axis.a }
system "cached" { memory = axis.b }
sample { points = 10 }`)
	equal(t, s.Len(), 10)
}

func TestSampleOfASmallGridIsAllOfIt(t *testing.T) {
	const source = "axes { n = range(1, 11) }\nwhere = axis.n > 6\nworkload \"steady\" {}\nsystem \"plain\" { disks = axis.n }\n"
	for _, points := range []int{8, 50} {
		s := load(t, fmt.Sprintf("%ssample { points = %d }", source, points))
		equal(t, caseNames(s), caseNames(load(t, source)))
		equal(t, len(s.Warnings), 1)
	}
}

func TestPrecision(t *testing.T) {
	s := load(t, "precision {\n metric = \"energy_j\"\n within = 0.01\n}"+minimal)
	equal(t, s.Precision, &sweep.Precision{Metric: "energy_j", Within: 0.01, MaxRepeats: 50})
}

func wideSweep(rates int) string {
	return fmt.Sprintf(`
axes {
  rate = range(1000, %d)
  n    = range(1, 101)
}
where = axis.rate > axis.n
workload "steady" { rate = axis.rate }
system "cached" {
  disks  = axis.n
  memory = "${axis.n}GB"
}`, 1000+rates)
}

// BenchmarkLoad should give the same time a case at each size.
func BenchmarkLoad(b *testing.B) {
	for _, cases := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(cases), func(b *testing.B) {
			for b.Loop() {
				equal(b, load(b, wideSweep(cases/100)).Len(), cases)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*cases), "ns/case")
		})
	}
}

func BenchmarkCase(b *testing.B) {
	s := load(b, wideSweep(1000))
	for i := 0; b.Loop(); i++ {
		s.Case(i % s.Len()).RunID(0)
	}
}
