//go:build external && unix

package cli

import (
	"path/filepath"
	"slices"
	"testing"
)

// TestExternalProcessorsAgree runs every model with and without fused multiply-add,
// which is where processors differ. It needs an amd64 machine and qemu-aarch64.
func TestExternalProcessorsAgree(t *testing.T) {
	sweeps := sweepsOfEveryModel()
	runAll := func(t *testing.T, command ...string) (dirs []string) {
		for _, path := range sweeps {
			dirs = append(dirs, t.TempDir())
			args := slices.Concat(command[1:], []string{"run", path, "-o", dirs[len(dirs)-1]})
			startProcess(t, command[0], args...).wantExit(t, 0, "")
		}
		return dirs
	}
	want := runAll(t, "spingrid")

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
