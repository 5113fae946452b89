package hcl

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
)

func inputNames(s *sweep.Sweep) (names []string) {
	for _, input := range s.Recipe.Inputs {
		names = append(names, input.Name)
	}
	return names
}

func mustLoad(t *testing.T, path string, o Options) *sweep.Sweep {
	t.Helper()
	s, err := Load(t.Context(), path, o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestPathsAreRelativeToTheSweepFile(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "odd [1]")
	write(t, folder, "t/b.csv", "b", "t/a.csv", "abc", "t/._a.csv", "junk", "t/deep/c.csv", "c", "t/x[0].txt", "x")
	loadPath := func(path string) (*sweep.Sweep, error) {
		return Load(t.Context(), write(t, folder, "s.hcl", expand(`workload "replay" { path = `+path+` }`)), optionsWith())
	}
	for path, want := range map[string][]string{
		`"t/a.csv"`:                   {"t/a.csv"},
		`"t/*.csv"`:                   {"t/a.csv", "t/b.csv"},
		`"**/?.csv"`:                  {"t/a.csv", "t/b.csv", "t/deep/c.csv"},
		`["t/x[0].txt", "t/*/*"]`:     {"t/deep/c.csv", "t/x[0].txt"},
		`fileset("t/[b-z].csv")`:      {"t/b.csv"},
		`"t/${fileset("t", "*")[0]}"`: {"t/a.csv"},
	} {
		s, err := loadPath(path)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, inputNames(s), want)
		equal(t, s.Warnings, []string{"2 lines skipped"})
		if want[0] == "t/a.csv" {
			equal(t, s.Recipe.Inputs[0].SHA256, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad") // FIPS 180's "abc"
		}
	}
	for path, want := range map[string]string{
		`"t/a.cvs"`:              `did you mean "t/a.csv"?`,
		`"t/*.gz"`:               `no file matches`,
		`"t"`:                    `write "t/*"`,
		`[]`:                     `at least one file`,
		`["t/*.csv", "t/a.csv"]`: `given twice`,
		`"t/[.csv"`:              `not a valid glob`,
	} {
		_, err := loadPath(path)
		requireError(t, err, want, "s.hcl:1:28")
	}
}

func TestANameWithDecomposedAccents(t *testing.T) {
	path := write(t, t.TempDir(), "s.hcl", expand(`workload "replay" { path = fileset("*.csv") }`), "cafe\u0301.csv", "x")
	equal(t, mustLoad(t, path, optionsWith()).Recipe.Inputs[0].Bytes, 1)
}

const traceSource = `
variable "trace" {
  type    = "path"
  default = "own.csv"
}
axes { file = concat([var.trace], fileset("more/*.csv")) }
workload "replay" { path = axis.file }
system "plain" {}
`

func TestAPathVariableIsRelativeToTheWorkingDirectory(t *testing.T) {
	t.Chdir(t.TempDir())
	path := write(t, ".", "sweeps/s.hcl", traceSource, "sweeps/own.csv", "1", "own.csv", "2", "copy.csv", "1")
	own, given := mustLoad(t, path, optionsWith()), mustLoad(t, path, optionsWith("trace=own.csv"))
	equal(t, inputNames(own), []string{"own.csv"})
	equal(t, given.Recipe.Variables, map[string]string{"trace": "../own.csv"})
	if maps.Equal(runIDs(own), runIDs(given)) {
		t.Error("other content kept the run")
	}
	equal(t, runIDs(mustLoad(t, path, optionsWith("trace=copy.csv"))), runIDs(own))
}

func TestReloadAfterTheFolderHasMoved(t *testing.T) {
	t.Chdir(t.TempDir())
	path := write(t, ".", "old/s.hcl", traceSource, "old/data/a.csv", "aaa", "old/more/b.csv", "bbb", "old/out/s/sweep.hcl", traceSource)
	original := mustLoad(t, path, optionsWith("trace=old/data/a.csv"))
	o := Options{Catalog: testCatalog()}
	if saved, err := json.Marshal(original.Recipe); err != nil || json.Unmarshal(saved, &o.Recipe) != nil {
		t.Fatal(err)
	}
	same := func(path string) {
		t.Helper()
		s := mustLoad(t, path, o)
		equal(t, runIDs(s), runIDs(original))
		equal(t, caseNames(s), caseNames(original))
	}
	refused := func(parts ...string) {
		t.Helper()
		_, err := Load(t.Context(), "a/b/c/d/sweep.hcl", o)
		requireError(t, err, parts...)
	}

	write(t, ".", "old/more/later.csv", "not part of the sweep", "a/b/c/d/sweep.hcl", traceSource)
	same("a/b/c/d/sweep.hcl")
	if err := os.Rename("old", "new"); err != nil {
		t.Fatal(err)
	}
	same("new/out/s/sweep.hcl")
	refused("the input data/a.csv is missing", "--input a.csv=PATH", "--input DIR", "the input more/b.csv is missing")

	o.Offline = true
	same("a/b/c/d/sweep.hcl")
	o.Offline, o.InputPaths = false, map[string]string{"": "new"}
	same("a/b/c/d/sweep.hcl")
	write(t, ".", "new/data/a.csv", "AAA", "renamed", "aaa")
	refused("cannot be loaded as it was run", "the input data/a.csv has changed", "SHA-256")
	o.InputPaths["a.csv"] = "renamed"
	same("a/b/c/d/sweep.hcl")
	o.InputPaths["a.cvs"] = "renamed"
	refused(`did you mean "a.csv"?`)
}
