package inputs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/hcl/internal/diag"
)

// Reload makes the set answer from a recipe. hints maps an input's name or base name
// to its file, and "" to a folder to look in. Offline, no file is opened.
func (s *Set) Reload(recipe *sweep.Recipe, hints map[string]string, offline bool) error {
	s.recorded, s.hints, s.offline = map[string]sweep.Input{}, hints, offline
	maps.Copy(s.matches, recipe.Matches)
	var names []string
	for _, input := range recipe.Inputs {
		s.recorded[input.Name] = input
		names = append(names, input.Name, baseName(input.Name))
	}
	slices.Sort(names)
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(hints)) {
		if name == "" {
			if _, err := os.Stat(hints[name]); err != nil {
				errs = append(errs, errorf("give --input an existing folder, or NAME=PATH", "%v", err))
			}
		} else if !slices.Contains(names, name) {
			remedy := diag.Suggest(name, slices.Compact(slices.Clone(names)), "leave it out, since the sweep reads no file")
			errs = append(errs, errorf(remedy, "--input %s: the sweep has no input of that name", name))
		}
	}
	return errors.Join(errs...)
}

// pathParts splits a path that may have been recorded on another system.
func pathParts(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == '\\' })
}

func baseName(path string) string { return path[strings.LastIndexAny(path, `/\`)+1:] }

func notRecorded(name string) error {
	return errorf("restore sweep.hcl and manifest.json as they were written", "the manifest does not record the input %q", name)
}

// findAgain looks for the recorded content. Since the digest decides, it can afford
// to try every likely place.
func (s *Set) findAgain(ctx context.Context, name string) (sweep.Input, error) {
	input, known := s.recorded[name]
	if !known {
		return input, notRecorded(name)
	}
	if s.offline {
		return input, nil
	}
	remedy := fmt.Sprintf("point at the original with --input %s=PATH, or at its folder with --input DIR", baseName(name))
	places := s.places(input)
	var changed error
	for _, path := range places {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		difference := fmt.Sprintf("%s bytes, not %s", diag.Count(info.Size()), diag.Count(input.Bytes))
		if info.Size() == input.Bytes {
			digest, err := s.digest(ctx, path)
			if err != nil {
				changed = cmp.Or(changed, errorf(remedy, "the input %s cannot be read: %v", name, err))
				continue
			}
			if digest == input.SHA256 {
				input.Path, err = filepath.Abs(path)
				return input, err
			}
			difference = fmt.Sprintf("the SHA-256 %s, not %s", digest, input.SHA256)
		}
		changed = cmp.Or(changed, errorf(remedy, "the input %s has changed: %s has %s", name, path, difference))
	}
	return input, cmp.Or(changed, errorf(remedy, "the input %s is missing: it is not at %s (%s bytes, SHA-256 %s)",
		name, places[0], diag.Count(input.Bytes), input.SHA256))
}

// places lists where an input may be, the likeliest first.
func (s *Set) places(input sweep.Input) []string {
	if path := cmp.Or(s.hints[input.Name], s.hints[baseName(input.Name)]); path != "" {
		return []string{path}
	}
	parts := pathParts(input.Path)
	below := func(root string) (paths []string) {
		for i := range slices.Backward(parts) {
			paths = append(paths, filepath.Join(root, filepath.Join(parts[i:]...)))
		}
		return append(paths, filepath.Join(root, input.Name))
	}
	var places []string
	if hint := s.hints[""]; hint != "" {
		places = append(below(hint), hint)
	}
	places = append(places, input.Path)
	// Results are usually in out/NAME, two levels below the sweep, and move with it.
	for _, up := range []string{".", "..", "../..", "../../.."} {
		places = append(places, below(filepath.Join(s.folder, up))...)
	}
	return append(places, below(".")...)
}
