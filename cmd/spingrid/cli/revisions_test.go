package cli

import (
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/results"
)

func sweepsOfEveryModel() []string {
	sweeps, _ := filepath.Glob("testdata/models/*.hcl")
	return sweeps
}

// digests cover the runs of one policy on one workload.
type digests struct{ RunIDs, Figures string }

// Users' stores hold results under their run_id, so one id must keep its bits in
// every release. The digests are our own results: this shows a change, not an error.
func TestFiguresChangeOnlyWithTheirRunIDs(t *testing.T) {
	const path = "testdata/models/digests.json"
	var recorded map[string]digests
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &recorded)
	}
	if err != nil {
		t.Fatal(err)
	}
	var dirs []string
	current := map[string]digests{}
	for _, sweep := range sweepsOfEveryModel() {
		dir := t.TempDir()
		dirs = append(dirs, dir)
		succeed(t, "run", sweep, "-o", dir)
		succeed(t, "export", dir, "--format", "csv", "--table", "runs,timeline")
		for _, table := range []string{"runs", "timeline"} {
			addDigests(t, current, filepath.Base(sweep), filepath.Join(dir, table+".csv"))
		}
	}
	wantEveryModel(t, dirs)

	for name, now := range current {
		if was := recorded[name]; now.RunIDs == was.RunIDs && now.Figures != was.Figures {
			t.Errorf("%s: the figures changed under the same run_id; raise the Revision of what changed", name)
		}
	}
	switch {
	case t.Failed() || maps.Equal(current, recorded):
	case *update:
		data, _ = json.MarshalIndent(current, "", "  ")
		if err := os.WriteFile(path, append(data, '\n'), 0o666); err != nil {
			t.Fatal(err)
		}
	default:
		t.Error("run ids changed, so users will simulate those runs again; if that is meant, run make generate")
	}
}

// addDigests leaves out nulls and savings, which depend on the sweep's other systems.
func addDigests(t *testing.T, to map[string]digests, sweep, table string) {
	t.Helper()
	data, err := os.ReadFile(table)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	chain := func(before string, cells ...string) string {
		return fmt.Sprintf("%.8x", sha256.Sum256([]byte(before+strings.Join(cells, ","))))
	}
	header := rows[0]
	for _, row := range rows[1:] {
		var figures []string
		for i := slices.Index(header, "repeat"); i < len(row); i++ {
			if row[i] != "" && header[i] != "energy_saving" {
				figures = append(figures, header[i]+"="+row[i])
			}
		}
		slices.Sort(figures)
		cell := func(column string) string { return row[slices.Index(header, column)] }
		name := fmt.Sprintf("%s: %s on %s", sweep, cell("policy"), cell("workload"))
		to[name] = digests{chain(to[name].RunIDs, cell("run_id")), chain(to[name].Figures, figures...)}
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
			t.Errorf("no sweep in testdata/models uses the %s; add it to one", model)
		}
	}
}
