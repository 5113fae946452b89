package grid

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
)

// Loader loads the sweep file of a results folder, with the recipe in its manifest.
type Loader func(path string, recipe *sweep.Recipe) (*sweep.Sweep, error)

// origin is what a results folder says about the sweep that it came from.
type origin struct {
	dir      string
	manifest *results.Manifest
	source   []byte
}

func sweepPath(dir string) string { return filepath.Join(dir, "sweep.hcl") }

func readOrigin(dir string) (*origin, error) {
	m, err := results.ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	source, err := os.ReadFile(sweepPath(dir))
	if err != nil {
		return nil, refusef("%s lacks the sweep that it was made from: %v", dir, err)
	}
	return &origin{dir: dir, manifest: m, source: source}, nil
}

// load refuses a folder whose runs this program would not reproduce.
func (o *origin) load(load Loader) (*sweep.Sweep, error) {
	s, err := load(sweepPath(o.dir), &o.manifest.Recipe)
	if err != nil {
		return nil, err
	}
	var changed []string
	for _, model := range slices.Sorted(maps.Keys(s.Revisions)) {
		if then, ok := o.manifest.Revisions[model]; ok && then != s.Revisions[model] {
			changed = append(changed, fmt.Sprintf("%s was at revision %d and is now at %d", model, then, s.Revisions[model]))
		}
	}
	if len(changed) > 0 {
		return nil, fmt.Errorf("%s was simulated with other models than this program has: %s.\nA new revision gives other numbers. Use the program that made the folder, %s, or run the sweep again",
			o.dir, strings.Join(changed, "; "), o.manifest.Program)
	}
	s.Name = o.manifest.Name
	return s, nil
}

// sameRecipe disregards where the inputs were found.
func sameRecipe(m *results.Manifest, s *sweep.Sweep) bool {
	return maps.Equal(m.Variables, s.Recipe.Variables) && maps.Equal(m.Revisions, s.Revisions) &&
		slices.EqualFunc(m.Inputs, s.Recipe.Inputs, func(a, b sweep.Input) bool { return a.Name == b.Name && a.SHA256 == b.SHA256 })
}

// sameGrid is whether two loads of one sweep file give the same tables.
func sameGrid(a, b *sweep.Sweep) bool {
	if a.Len() != b.Len() || a.Repeats != b.Repeats || a.Record != b.Record || a.Baseline != b.Baseline ||
		a.Precision != nil && *a.Precision != *b.Precision {
		return false
	}
	for i := range a.Len() {
		if x, y := a.Case(i), b.Case(i); x.RunID(0) != y.RunID(0) || !hasLabels(x, y.System, y.Workload, y.Axes) {
			return false
		}
	}
	return true
}

func hasLabels(c *sweep.Case, system, workload string, axes []any) bool {
	return c.System == system && c.Workload == workload && slices.Equal(c.Axes, axes)
}
