package grid

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
)

const plenty = 1 << 30

func TestWorkersAndMemoryChangeNoByte(t *testing.T) {
	l := newLab(t)
	s := l.load(arrays, "record", `["timeline", "devices", "requests"]`, "timeouts", `["10s"]`)
	want, _ := l.run(s, Options{Workers: 1})
	if opened := l.opened.Load(); opened != 12 {
		t.Errorf("without memory, 12 runs generated %d workloads", opened)
	}
	const oneWorkload = 9000 * 32
	for _, o := range []Options{{Workers: 1, Memory: oneWorkload}, {Workers: 3, Memory: plenty}, {Workers: 64, Memory: plenty}, {Workers: 64, Memory: oneWorkload}} {
		what := fmt.Sprintf("%d workers with %d bytes", o.Workers, o.Memory)
		got, _ := l.run(s, o)
		l.wantSameTables(got, want, what)
		if opened := l.opened.Load(); opened != 4 && (o.Workers == 1 || o.Memory == plenty) {
			t.Errorf("%s generated %d workloads, want one for each read ratio and repeat", what, opened)
		}
	}
}

func TestAPointAloneEqualsItInAGrid(t *testing.T) {
	l := newLab(t)
	whole, _ := l.run(l.load(arrays), Options{Workers: 4, Memory: plenty})
	alone := l.load(arrays, "ratios", "[0.3]", "timeouts", `["10s"]`).Case(2)
	result, err := engine.Run(t.Context(), alone.Job(1))
	l.must(err)
	for i, column := range engine.RunColumns() {
		got := l.values(whole, column.Name, map[string]any{"system": "raposda", "read_ratio": 0.3, "timeout": "10s", "repeat": int64(1)})
		if !slices.Equal(got, result.Figures[i:i+1]) {
			t.Errorf("%s is %v in the grid and %v alone", column.Name, got, result.Figures[i])
		}
	}
}

func TestResumeDoesOnlyWhatIsMissing(t *testing.T) {
	l := newLab(t)
	dir := t.TempDir()
	for _, step := range []struct {
		what            string
		variables       []string
		runs, simulated int
	}{
		{"the first time", nil, 28, 28},
		{"the same again", nil, 28, 0},
		{"another spelling and order", []string{"timeouts", `["1m", "10000ms", "5s"]`}, 28, 0},
		{"a smaller grid", []string{"ratios", "[0.3]", "repeats", "1"}, 7, 0},
		{"a value and a repeat more", []string{"ratios", "[0.3, 0.5]", "repeats", "3"}, 42, 28},
		{"another table", []string{"ratios", "[0.3]", "record", `["devices"]`}, 14, 14},
		{"back to the first", nil, 28, 0},
	} {
		s := l.load(arrays, step.variables...)
		forecast, err := Plan(t.Context(), s, Options{Dir: dir})
		l.must(err)
		if forecast.Runs != step.runs || forecast.Done != step.runs-step.simulated || (forecast.Time > 0) != (step.simulated > 0) {
			t.Errorf("%s: the plan is %+v", step.what, forecast)
		}
		_, m := l.run(s, Options{Dir: dir, Memory: plenty})
		l.wantSimulated(int64(step.simulated), step.what)
		if !m.Complete || m.Runs != step.runs || m.Finished != step.runs || m.Timings.Simulated != step.simulated {
			t.Errorf("%s: the manifest is %+v", step.what, m)
		}
		fresh, _ := l.run(s, Options{})
		l.wantSameTables(dir, fresh, step.what)
	}
}

func TestEqualRunsAreSimulatedOnce(t *testing.T) {
	l := newLab(t)
	_, m := l.run(l.load(probes+`system "twin" {
	  policy = "probe"
	  n      = axis.n + 2
	}`), Options{Workers: 8})
	l.wantSimulated(8, "n from 1 to 6 and from 3 to 8")
	if m.Finished != 12 || m.Tables["runs"].Rows != 12 {
		t.Errorf("the manifest is %+v", m)
	}
}

func failSome(sim *engine.Sim, n int64) {
	switch n {
	case 2:
		sim.Failf("out of room")
	case 5:
		panic("a bug")
	}
}

func TestAFailedRunIsARowAndIsTriedAgain(t *testing.T) {
	l := newLab(t)
	s := l.load(probes)
	want, _ := l.run(s, Options{})

	l.onRequest = failSome
	var told []string
	dir, m := l.run(s, Options{Workers: 1, Memory: plenty, OnFailure: func(c *sweep.Case, _ int, _ error) {
		told = append(told, fmt.Sprint(c, " after ", l.simulated.Load()))
	}})
	if !slices.Equal(told, []string{"probe on zipf at n = 2 after 2", "probe on zipf at n = 5 after 5"}) {
		t.Errorf("told of %q", told)
	}
	keys := l.keys(dir)
	if m.Failed != 2 || m.Finished != 4 || !strings.Contains(keys[1].Error, "out of room") || !strings.Contains(keys[4].Error, "a bug") || keys[5].Error != "" {
		t.Errorf("the manifest is %+v and the rows are %+v", m, keys)
	}
	if v, differences := l.verify(dir, 0); v.Failed != 2 || differences != "" {
		t.Errorf("verify saw %d failures, and %s", v.Failed, differences)
	}

	l.onRequest = nil
	l.run(s, Options{Dir: dir})
	l.wantSimulated(2, "the retry")
	l.wantSameTables(dir, want, "after the retry")
}

func TestAnInterruptionPublishesWhatIsFinished(t *testing.T) {
	l := newLab(t)
	s, dir := l.load(probes), t.TempDir()
	want, _ := l.run(s, Options{})

	// The fourth run never comes back by itself, as if its policy were in an endless loop.
	stuck, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	stuckLab := newLab(t)
	stuckLab.onRequest = func(_ *engine.Sim, n int64) {
		if n == 4 {
			close(stuck)
			<-release
			panic("too late")
		}
	}
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		defer interrupt()
		<-stuck
		if _, err := Run(t.Context(), s, Options{Dir: dir}); !errors.Is(err, results.ErrRefused) {
			t.Errorf("a second execution in the folder gave %v", err)
		}
	}()
	outcome, err := Run(ctx, stuckLab.load(probes), Options{Dir: dir, Workers: 1, Memory: plenty})
	if !errors.Is(err, context.Canceled) || outcome == nil {
		t.Fatalf("got %+v and %v", outcome, err)
	}
	if m := outcome.Manifest; m.Complete || m.Runs != 6 || m.Finished != 3 || m.Failed != 0 || len(l.keys(dir)) != 3 {
		t.Errorf("the manifest is %+v", m)
	}
	if v, differences := l.verify(dir, 0); v.Checked != 3 || differences != "" {
		t.Errorf("verify checked %d runs, and found %s", v.Checked, differences)
	}

	l.run(s, Options{Dir: dir})
	l.wantSimulated(3, "going on")
	l.wantSameTables(dir, want, "after going on")
}

func TestAnInterruptionDoesNotWaitForASlowStore(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	dir, returned, arrived := t.TempDir(), make(chan struct{}), make(chan struct{})
	_, err := readFolder(ctx, func(dir string) (*results.Folder, error) {
		defer close(arrived)
		interrupt()
		<-returned
		return results.Open(dir)
	}, dir)
	close(returned)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-arrived
	for range 1000 {
		if folder, err := results.Open(dir); err == nil && folder.Close() == nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Error("the folder that came too late stayed locked")
}

func TestPlanCreatesNothing(t *testing.T) {
	l := newLab(t)
	dir := filepath.Join(t.TempDir(), "out", "test")
	f, err := Plan(t.Context(), l.load(arrays), Options{Dir: dir})
	l.must(err)
	if want := []SystemForecast{{"normal", 4, 0}, {"maid", 12, 0}, {"raposda", 12, 0}}; !slices.Equal(f.Systems, want) {
		t.Errorf("got %v, want %v", f.Systems, want)
	}
	if _, err := os.Stat(filepath.Dir(dir)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the output's parent folder: %v", err)
	}
}

func TestProgressCountsWorkUnderWay(t *testing.T) {
	// Of 10 runs 6 were stored, and a quarter of the rest took 30 seconds.
	tally := tally{runs: 10, missing: 4, stored: 6, work: 400}
	if p := tally.progress(100, 0, 30e9); p.Done != 6 || p.Share != 0.7 || p.Left != 90e9 {
		t.Errorf("got %+v", p)
	}
	if p := tally.progress(0, 0, 30e9); p.Left != 0 {
		t.Errorf("with no work done, %v are left", p.Left)
	}
}
