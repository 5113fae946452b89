package grid

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestVerifyNeedsOnlyTheTables(t *testing.T) {
	l := newLab(t)
	dir, m := l.run(l.load(arrays+claim, "repeats", "3"), Options{})
	l.must(os.RemoveAll(filepath.Join(dir, "store")))
	v, differences := l.verify(dir, 0)
	l.wantSimulated(42, "verifying all")
	if v.Checked != 42 || differences != "" || len(v.Claims) != 1 || v.Claims[0] != m.Claims[0] {
		t.Errorf("got %+v", v)
	}
	v, differences = l.verify(dir, 5)
	if simulated := l.simulated.Load(); v.Checked != 5 || v.Published != 42 || differences != "" || simulated < 5 || simulated > 10 {
		t.Errorf("a sample of 5 took %d runs and gave %+v", simulated, v)
	}
	if _, err := os.Stat(filepath.Join(dir, "store")); err == nil {
		t.Error("verify wrote to the folder")
	}
}

func TestVerifyNamesTheRunAndColumnDespiteTheStore(t *testing.T) {
	l := newLab(t)
	dir, _ := l.run(l.load(probes), Options{})
	l.skew()
	v, differences := l.verify(dir, 0)
	if !strings.Contains(differences, "response_max_s: published 0.003, expected 0.03") {
		t.Errorf("found %s", differences)
	}
	for _, d := range v.Differences {
		if !strings.HasPrefix(d.Run, "probe on zipf at n = 3, repeat 0") {
			t.Errorf("blamed %v", d)
		}
	}
}

func TestVerifyNoticesAnEditedSweep(t *testing.T) {
	l := newLab(t)
	dir, _ := l.run(l.load("repeats = 2"+probes), Options{})
	for source, want := range map[string]string{
		"repeats = 2\nseed = 7" + probes:                               "run_id",
		"repeats = 3" + probes:                                         "n = 6: published 2 repeats, expected 3",
		"repeats = 1" + probes:                                         "none, by sweep.hcl",
		"repeats = 2" + strings.Replace(probes, "(1, 7)", "(1, 8)", 1): "n = 7: published 0 repeats, expected 2",
		"repeats = 2" + strings.Replace(probes, "(1, 7)", "(2, 7)", 1): "none, by sweep.hcl",
	} {
		l.must(os.WriteFile(sweepPath(dir), []byte(source), 0o666))
		for _, sample := range []int{0, 1} {
			if _, differences := l.verify(dir, sample); !strings.Contains(differences, want) {
				t.Errorf("sample %d: want %q, found %q for\n%s", sample, want, differences, source)
			}
		}
	}
}

func TestANewRevisionIsExplainedAndSimulatedAfresh(t *testing.T) {
	l := newLab(t)
	dir, _ := l.run(l.load(probes), Options{Program: "spingrid 0.9"})
	l.catalog.Policies[len(l.catalog.Policies)-1].Revision++
	_, verifyErr := Verify(t.Context(), l.loader(false), 0, Options{Dir: dir})
	_, _, mergeErr := l.merge(dir)
	for _, err := range []error{verifyErr, mergeErr} {
		if err == nil || !strings.Contains(err.Error(), "policy probe was at revision 1 and is now at 2") || !strings.Contains(err.Error(), "spingrid 0.9") {
			t.Errorf("got %v", err)
		}
	}
	l.run(l.load(probes), Options{Dir: dir})
	l.wantSimulated(6, "the new revision")
}
