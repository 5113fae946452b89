//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// With $PROBES set, the test binary is a user's own program, with the policy "probe".
func init() {
	if os.Getenv("PROBES") != "" {
		Main(probeKind)
	}
}

var probeKind = &engine.PolicyKind{
	Name: "probe", Revision: 1, Params: []param.Param{{Name: "n", Type: param.Int, Default: "0"}},
	New: func(_ *engine.Sim, v param.Values) engine.Policy { return &probe{n: v.Int("n")} },
}

// probe obeys files in the folder $PROBES. It waits while there is one named hold-N,
// and fails if there is one named fail-N. Otherwise it notes there that it has run.
type probe struct {
	n     int64
	begun bool
}

func (p *probe) Serve(r *engine.Request) engine.Time {
	path := func(name string) string { return filepath.Join(os.Getenv("PROBES"), fmt.Sprint(name, "-", p.n)) }
	if !p.begun {
		p.begun = true
		for exists(path("hold")) {
			_ = os.WriteFile(path("held"), []byte(os.Getenv("SLURM_ARRAY_TASK_ID")), 0o666)
			time.Sleep(100 * time.Millisecond)
		}
		if exists(path("fail")) {
			panic("told to fail")
		}
		if note, err := os.CreateTemp(os.Getenv("PROBES"), "ran-"); err == nil {
			_ = note.Close()
		}
	}
	return r.At + engine.Time(p.n)*time.Millisecond
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// probeSweep has var.n probes and a baseline on one trace.
const probeSweep = `
variable "n" { default = 11 }
variable "note" { default = "none" }
variable "trace" {
  type    = "path"
  default = "requests.csv"
}
baseline = "normal"
record   = ["timeline", "devices", "requests"]
axes {
  n    = range(1, var.n + 1)
  note = [var.note]
}
workload "trace" { path = var.trace }
system "normal" { data_disks = 2 }
system "probe" { n = axis.note == "" ? 0 : axis.n }
claim "saves" { that = mean("energy_j", { system = "normal" }) > var.n * 100 }
`

const probeTrace = `128166372000000000,usr,0,Read,0,4096,100
128166372100000000,usr,0,Write,8192,4096,100
128166374000000000,usr,0,Read,65536,4096,100
`

// awkward has what a shell, or a pattern of sbatch's, would act on.
const awkward = "a b 'c' \"d\" $HOME $(e) `f` %j 100%% ;&*\n#SBATCH --hold\r\ng"

// desk is a user's working directory, with sweep.hcl and their own program.
type desk struct {
	*testing.T
	dir, program, probes string
}

func newDesk(t *testing.T, name string) *desk {
	root := t.TempDir()
	d := &desk{T: t, dir: filepath.Join(root, name), probes: t.TempDir()}
	d.program = filepath.Join(d.dir, "own program's")
	d.must(os.Mkdir(d.dir, 0o777))
	t.Chdir(d.dir)
	t.Setenv("PROBES", d.probes)
	d.write("sweep.hcl", probeSweep)
	d.write("requests.csv", probeTrace)
	self, err := os.Executable()
	d.must(err)
	if os.Link(self, d.program) != nil {
		d.write(d.program, d.read(self))
	}
	return d
}

func (d *desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) write(path, text string) {
	d.Helper()
	d.must(os.WriteFile(path, []byte(text), 0o777))
}

func (d *desk) read(path string) string {
	d.Helper()
	data, err := os.ReadFile(path)
	d.must(err)
	return string(data)
}

func (d *desk) wantText(text string, wanted ...string) {
	d.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			d.Fatalf("want %q in\n%s", want, text)
		}
	}
}

// call runs the program and returns all that it printed.
func (d *desk) call(status int, text string, args ...string) string {
	d.Helper()
	p := startProcess(d, d.program, args...)
	p.wantExit(d, status, text)
	return p.output.String()
}

func (d *desk) status(dir string) (s folderStatus) {
	d.Helper()
	d.must(json.Unmarshal([]byte(d.call(0, "", "status", dir, "--json")), &s))
	return s
}

// wantProbesRun checks how many probes have run since the last check.
func (d *desk) wantProbesRun(want int) {
	d.Helper()
	notes, _ := filepath.Glob(filepath.Join(d.probes, "ran-*"))
	if len(notes) != want {
		d.Fatalf("%d probes have run, want %d", len(notes), want)
	}
	for _, note := range notes {
		d.must(os.Remove(note))
	}
}

// wantTablesOfRun compares dir with a single execution of sweep.hcl.
func (d *desk) wantTablesOfRun(dir string, args ...string) {
	d.Helper()
	single := d.TempDir()
	d.Setenv("PROBES", d.TempDir())
	d.call(0, "simulated now", append([]string{"run", "sweep.hcl", "-o", single}, args...)...)
	d.Setenv("PROBES", d.probes)
	wantSameTables(d.T, dir, single)
}
