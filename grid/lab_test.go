package grid

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/workload"
	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/hcl"
	"github.com/spingrid/spingrid/policies"
	"github.com/spingrid/spingrid/results"
	"github.com/spingrid/spingrid/results/analysis"
)

// arrays has 2 × (1 + 2 × 3) cases, and 28 runs of three batches of requests.
const arrays = `
variable "ratios" { default = [0.7, 0.3] }
variable "timeouts" { default = ["5s", "10s", "60s"] }
variable "repeats" { default = 2 }
variable "record" { default = ["timeline"] }

repeats  = var.repeats
record   = var.record
baseline = "normal"
axes {
  read_ratio = var.ratios
  timeout    = var.timeouts
}
workload "zipf" {
  duration   = "1h"
  rate       = 2.5
  files      = 5000
  read_ratio = axis.read_ratio
}
system "normal" { data_disks = 12 }
system "maid" {
  data_disks   = 12
  idle_timeout = axis.timeout
}
system "raposda" {
  data_disks   = 12
  memory_size  = "100MB"
  idle_timeout = axis.timeout
}
`

// probes is a sweep of 6 short runs that the lab can interfere with.
const probes = `
axes { n = range(1, 7) }
workload "zipf" {
  duration = "1m"
  files    = 100
}
system "probe" { n = axis.n }
`

// lab runs sweeps with models that count what is done with them.
type lab struct {
	testing.TB
	catalog           engine.Catalog
	simulated, opened atomic.Int64
	// onRequest is called by the policy named probe, with its parameter n.
	onRequest func(sim *engine.Sim, n int64)
}

func newLab(t testing.TB) *lab {
	l := &lab{TB: t, catalog: engine.Catalog{Devices: engine.Presets()}}
	probeKind := &engine.PolicyKind{
		Name: "probe", Revision: 1, Params: []param.Param{{Name: "n", Type: param.Int, Default: "0"}},
		New: func(sim *engine.Sim, v param.Values) engine.Policy { return &probe{l, sim, v.Int("n")} },
	}
	for _, kind := range append(policies.All(), probeKind) {
		counted := *kind
		counted.New = func(sim *engine.Sim, v param.Values) engine.Policy {
			l.simulated.Add(1)
			return kind.New(sim, v)
		}
		l.catalog.Policies = append(l.catalog.Policies, &counted)
	}
	for _, kind := range workload.All() {
		counted := *kind
		counted.New = func(ctx context.Context, v param.Values) (engine.Workload, error) {
			w, err := kind.New(ctx, v)
			return countedWorkload{w, l}, err
		}
		l.catalog.Workloads = append(l.catalog.Workloads, &counted)
	}
	return l
}

type countedWorkload struct {
	engine.Workload
	lab *lab
}

func (w countedWorkload) Open(seed engine.Seed) engine.Stream {
	w.lab.opened.Add(1)
	return w.Workload.Open(seed)
}

type probe struct {
	lab *lab
	sim *engine.Sim
	n   int64
}

func (p *probe) Serve(r *engine.Request) engine.Time {
	if p.lab.onRequest != nil {
		p.lab.onRequest(p.sim, p.n)
	}
	return r.At + engine.Time(p.n)*time.Millisecond
}

func (l *lab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

// load takes variables as a name, its value, the next name and so on.
func (l *lab) load(source string, variables ...string) *sweep.Sweep {
	l.Helper()
	o := hcl.Options{Catalog: l.catalog, Variables: map[string]string{}}
	for i := 0; i < len(variables); i += 2 {
		o.Variables[variables[i]] = variables[i+1]
	}
	path := filepath.Join(l.TempDir(), "test.hcl")
	l.must(os.WriteFile(path, []byte(source), 0o666))
	s, err := hcl.Load(l.Context(), path, o)
	l.must(err)
	return s
}

func (l *lab) loader(offline bool) Loader {
	return func(path string, recipe *sweep.Recipe) (*sweep.Sweep, error) {
		return hcl.Load(l.Context(), path, hcl.Options{Catalog: l.catalog, Recipe: recipe, Offline: offline})
	}
}

// run returns the folder, which is a new one unless o names it. The counts start again.
func (l *lab) run(s *sweep.Sweep, o Options) (string, *results.Manifest) {
	l.Helper()
	if o.Dir == "" {
		o.Dir = l.TempDir()
	}
	l.simulated.Store(0)
	l.opened.Store(0)
	outcome, err := Run(l.Context(), s, o)
	l.must(err)
	return o.Dir, outcome.Manifest
}

func (l *lab) wantSimulated(want int64, what string) {
	l.Helper()
	if got := l.simulated.Load(); got != want {
		l.Errorf("%s: simulated %d runs, want %d", what, got, want)
	}
}

func (l *lab) tables(dir string) map[string]string {
	l.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, "*.parquet"))
	tables := map[string]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		l.must(err)
		tables[filepath.Base(path)] = string(data)
	}
	if tables["runs.parquet"] == "" {
		l.Fatalf("%s has no runs table", dir)
	}
	return tables
}

func (l *lab) wantSameTables(got, want, what string) {
	l.Helper()
	if !maps.Equal(l.tables(got), l.tables(want)) {
		l.Errorf("%s: the tables are not those of one undisturbed execution", what)
	}
}

func (l *lab) keys(dir string) (keys []results.Key) {
	l.Helper()
	for key, err := range results.ReadKeys(l.Context(), dir) {
		l.must(err)
		keys = append(keys, key)
	}
	return keys
}

func (l *lab) values(dir, metric string, selection map[string]any) []float64 {
	l.Helper()
	data, err := analysis.Open(dir)
	l.must(err)
	values, err := data.Values(metric, selection)
	l.must(err)
	return values
}

// verify returns the differences as text, a line each.
func (l *lab) verify(dir string, sample int) (v *Verification, differences string) {
	l.Helper()
	l.simulated.Store(0)
	v, err := Verify(l.Context(), l.loader(false), sample, Options{Dir: dir})
	l.must(err)
	for _, d := range v.Differences {
		differences += fmt.Sprintln(d)
	}
	return v, differences
}
