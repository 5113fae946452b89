//go:build unix

package cli

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spingrid/spingrid/results"
)

// process is the program, which TestMain has put on the PATH.
type process struct {
	*exec.Cmd
	output bytes.Buffer
	ended  chan struct{}
}

func startProcess(t testing.TB, name string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), name, args...), ended: make(chan struct{})}
	p.Stdout, p.Stderr = &p.output, &p.output
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() { <-p.ended })
	return p
}

func (p *process) wantExit(t testing.TB, status int, text string) {
	t.Helper()
	<-p.ended
	if got := p.ProcessState.ExitCode(); got != status || !strings.Contains(p.output.String(), text) {
		t.Fatalf("%v: want status %d and %q, got %d and\n%s", p.Args, status, text, got, &p.output)
	}
}

// await reports false if the process ends first.
func (p *process) await(condition func() bool) bool {
	for !condition() {
		select {
		case <-p.ended:
			return false
		case <-time.After(time.Millisecond):
		}
	}
	return true
}

func wantSameTables(t *testing.T, got, want string) {
	t.Helper()
	tables, _ := filepath.Glob(filepath.Join(want, "*.parquet"))
	if len(tables) == 0 {
		t.Fatalf("%s has no tables", want)
	}
	for _, path := range tables {
		wanted, _ := os.ReadFile(path)
		if data, err := os.ReadFile(filepath.Join(got, filepath.Base(path))); !bytes.Equal(data, wanted) {
			t.Errorf("%s is not that of an undisturbed execution (%v)", filepath.Base(path), err)
		}
	}
}

func storeSize(dir string) int64 {
	info, err := os.Stat(filepath.Join(dir, "store", "runs.spingrid"))
	if err != nil {
		return 0
	}
	return info.Size()
}

// smallRuns gives a store of about 6 kB a repeat.
const smallRuns = `
variable "repeats" {}
repeats  = var.repeats
baseline = "normal"
record   = ["timeline", "devices"]
workload "zipf" {
  duration = "20m"
  rate     = 1
  files    = 1000
}
system "normal" { data_disks = 8 }
system "maid" { data_disks = 8 }
system "raposda" { data_disks = 8 }
`

func TestKilledAtRandomMomentsLosesNothing(t *testing.T) {
	args := []string{"run", writeSweep(t, smallRuns), "--var", "repeats=700", "-o"}
	want, dir := t.TempDir(), t.TempDir()
	startProcess(t, "spingrid", append(args, want)...).wantExit(t, 0, "2100 simulated now")

	// Moments go by what has been written, so that they are spread alike on any machine.
	random := rand.New(rand.NewPCG(5, 6))
	moments := []func() bool{func() bool { return storeSize(dir) > 0 }}
	for part := range int64(4) {
		size := (part*storeSize(want) + random.Int64N(storeSize(want))) / 4
		moments = append(moments, func() bool { return storeSize(dir) > size })
	}
	for _, name := range []string{"*runs.parquet*", "*devices.parquet*", "manifest.json"} {
		moments = append(moments, func() bool {
			found, _ := filepath.Glob(filepath.Join(dir, name))
			return found != nil
		})
	}
	killed := 0
	for _, moment := range moments {
		p := startProcess(t, "spingrid", append(args, dir, "-j", fmt.Sprint(1+random.IntN(4)))...)
		p.await(moment)
		time.Sleep(time.Duration(random.IntN(5000)) * time.Microsecond)
		_ = p.Process.Kill()
		if <-p.ended; p.ProcessState.ExitCode() < 0 {
			killed++
		} else {
			p.wantExit(t, 0, "")
		}
	}
	if killed == 0 {
		t.Error("every execution ended before it could be killed")
	}
	startProcess(t, "spingrid", append(args, dir)...).wantExit(t, 0, "2100 of 2100 runs finished (0 simulated now")
	wantSameTables(t, dir, want)
}

// endless has two short runs, and one that would take hours.
const endless = `
axes { length = ["1m", "2m", "3650d"] }
workload "zipf" {
  duration = axis.length
  rate     = 1000
  files    = 1000
}
system "normal" {}
`

func TestSignalsInsideALongRun(t *testing.T) {
	path := writeSweep(t, endless)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			dir := t.TempDir()
			p := startProcess(t, "spingrid", "run", path, "-o", dir, "-j", "2")
			if !p.await(func() bool { s, err := readStatus(dir); return err == nil && s.Finished == 2 }) {
				t.Fatalf("it ended with\n%s", &p.output)
			}
			if signal == syscall.SIGINT {
				startProcess(t, "spingrid", "status", dir).wantExit(t, 0, "running, 2 of 3 runs finished")
				startProcess(t, "spingrid", "run", path, "-o", dir).wantExit(t, statusBadInput, "in use by another")
			}
			if err := p.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			if signal == syscall.SIGKILL {
				<-p.ended
				startProcess(t, "spingrid", "status", dir).wantExit(t, 0, "stopped before writing its tables")
				return
			}
			p.wantExit(t, statusInterrupted, "run the same command again")
			if m, err := results.ReadManifest(dir); err != nil || m.Complete || m.Finished != 2 || m.Runs != 3 {
				t.Errorf("the manifest is %+v: %v", m, err)
			}
			startProcess(t, "spingrid", "status", dir).wantExit(t, 0, "incomplete, 2 of 3 runs finished")
		})
	}
}

func TestAWriteErrorKeepsThePreviousTables(t *testing.T) {
	path, want, dir := writeSweep(t, smallRuns), t.TempDir(), t.TempDir()
	for _, out := range []string{want, dir} {
		startProcess(t, "spingrid", "run", path, "-o", out, "--var", "repeats=2").wantExit(t, 0, "")
	}
	wider := []string{"run", path, "-o", dir, "--var", "repeats=100"}
	limited := append([]string{"-c", `ulimit -f 200 && exec spingrid "$@"`, "sh"}, wider...)
	startProcess(t, "sh", limited...).wantExit(t, statusFailed, "file too large")
	wantSameTables(t, dir, want)
	startProcess(t, "spingrid", wider...).wantExit(t, 0, "300 of 300 runs finished")
}

const tinyRuns = `
variable "points" {}
baseline = "normal"
axes {
  rate    = linspace(1, 2, 100)
  timeout = range(1, var.points / 100)
}
workload "zipf" {
  duration = "1m"
  rate     = axis.rate
  files    = 1000
}
system "normal" { data_disks = 8 }
system "raposda" {
  data_disks   = 8
  idle_timeout = axis.timeout
}
`

// BenchmarkTinyRuns times whole executions, from the sweep file to the report, with
// about 90 requests and 48 timeline rows a run.
func BenchmarkTinyRuns(b *testing.B) {
	path := writeSweep(b, tinyRuns)
	for _, runs := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(runs), func(b *testing.B) {
			var cpu time.Duration
			var peak int64
			for b.Loop() {
				p := startProcess(b, "spingrid", "run", path, "-o", b.TempDir(), "--var", fmt.Sprint("points=", runs))
				p.wantExit(b, 0, fmt.Sprintf("%d of %[1]d runs finished", runs))
				cpu += p.ProcessState.UserTime() + p.ProcessState.SystemTime()
				peak = max(peak, p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			if runtime.GOOS != "darwin" {
				peak *= 1024
			}
			b.ReportMetric(float64(runs*b.N)/b.Elapsed().Seconds(), "runs/s")
			b.ReportMetric(float64(cpu.Microseconds())/float64(runs*b.N), "cpu-µs/run")
			b.ReportMetric(float64(peak)/1e6, "peak-MB")
		})
	}
}
