//go:build external && unix

package cli

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spingrid/spingrid/results"
)

// TestExternalProcessorsAgree runs every model with and without fused multiply-add,
// which is where processors differ. It needs an amd64 machine and qemu-aarch64.
func TestExternalProcessorsAgree(t *testing.T) {
	sweeps, _ := filepath.Glob("testdata/processors/*.hcl")
	runAll := func(t *testing.T, command ...string) (dirs []string) {
		for _, path := range sweeps {
			dirs = append(dirs, t.TempDir())
			args := slices.Concat(command[1:], []string{"run", path, "-o", dirs[len(dirs)-1]})
			startProcess(t, command[0], args...).wantExit(t, 0, "")
		}
		return dirs
	}
	want := runAll(t, "spingrid")
	wantEveryModel(t, want)

	build := func(t *testing.T, target string) string {
		program := filepath.Join(t.TempDir(), "spingrid")
		startProcess(t, "env", "CGO_ENABLED=0", target, "go", "build", "-trimpath", "-o", program, "..").wantExit(t, 0, "")
		return program
	}
	for name, command := range map[string]func(*testing.T) []string{
		"fma=off": func(*testing.T) []string { return []string{"env", "GODEBUG=cpu.fma=off", "spingrid"} },
		"v3":      func(t *testing.T) []string { return []string{build(t, "GOAMD64=v3")} },
		"arm64":   func(t *testing.T) []string { return []string{"qemu-aarch64", build(t, "GOARCH=arm64")} },
	} {
		t.Run(name, func(t *testing.T) {
			for i, got := range runAll(t, command(t)...) {
				t.Run(filepath.Base(sweeps[i]), func(t *testing.T) { wantSameTables(t, got, want[i]) })
			}
		})
	}
}

func wantEveryModel(t *testing.T, dirs []string) {
	t.Helper()
	used := map[string]int{}
	for _, dir := range dirs {
		m, err := results.ReadManifest(dir)
		if err != nil {
			t.Fatal(err)
		}
		maps.Copy(used, m.Revisions)
	}
	catalog, err := newCatalog(nil)
	if err != nil {
		t.Fatal(err)
	}
	var models []string
	for _, kind := range catalog.Policies {
		models = append(models, "policy "+kind.Name)
	}
	for _, kind := range catalog.Workloads {
		models = append(models, "workload "+kind.Name)
	}
	for _, model := range models {
		if _, ok := used[model]; !ok {
			t.Errorf("no sweep in testdata/processors uses the %s; add it to one", model)
		}
	}
}
