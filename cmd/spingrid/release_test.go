//go:build external

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, output)
	}
	return strings.TrimSpace(string(output))
}

func mustContain(t *testing.T, what, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%s lacks %q:\n%s", what, want, text)
	}
}

func readFile(t *testing.T, parts ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(parts...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// The release is made from what is committed, in a clone outside the checkout.
func TestExternalRelease(t *testing.T) {
	clone := t.TempDir()
	run(t, clone, "git", "clone", "-q", "file://"+run(t, ".", "git", "rev-parse", "--show-toplevel"), ".")
	commit := run(t, clone, "git", "rev-parse", "HEAD")

	firstUse := func(t *testing.T, program string) {
		dir := t.TempDir()
		mustContain(t, "version", run(t, dir, program, "version"), commit+")")
		run(t, dir, program, "init")
		mustContain(t, "the closing table", run(t, dir, program, "run", "raposda-vs-maid.hcl"), "raposda")
		mustContain(t, "the manifest", readFile(t, dir, "out", "raposda-vs-maid", "manifest.json"), commit)
	}

	t.Run("install", func(t *testing.T) {
		prefix := filepath.Join(t.TempDir(), "a prefix")
		run(t, clone, "make", "install", "PREFIX="+prefix)
		firstUse(t, filepath.Join(prefix, "bin", "spingrid"))
	})

	t.Run("dist", func(t *testing.T) {
		run(t, clone, "make", "dist")
		dist := filepath.Join(clone, "dist")
		if n := strings.Count(run(t, dist, "sha256sum", "-c", "SHA256SUMS"), ": OK"); n != 6 {
			t.Errorf("%d archives have a checksum, want 6", n)
		}
		archives, _ := filepath.Glob(filepath.Join(dist, "*-linux-"+runtime.GOARCH+".tar.gz"))
		if len(archives) != 1 {
			t.Fatalf("archives for this machine: %v", archives)
		}
		unpacked := t.TempDir()
		run(t, unpacked, "tar", "-xzf", archives[0], "--strip-components=1")
		firstUse(t, filepath.Join(unpacked, "spingrid"))
	})

	t.Run("own policy", func(t *testing.T) {
		module := filepath.Join(clone, "examples", "own-policy")
		if lines := strings.Count(readFile(t, module, "main.go"), "\n"); lines >= 60 {
			t.Errorf("the example has grown to %d lines", lines)
		}
		run(t, module, "go", "build", "-o", "own-policy", ".")
		mustContain(t, "describe", run(t, module, "./own-policy", "describe", "offload"), "offloaded_ratio")
		run(t, module, "./own-policy", "run", "offload.hcl")
		mustContain(t, "plan", run(t, module, "./own-policy", "plan", "offload.hcl", "--json"), `"done": 27`)
		run(t, module, "./own-policy", "verify", "out/offload")
		mustContain(t, "the report", readFile(t, module, "out", "offload", "report.html"), "offloaded")
	})
}
