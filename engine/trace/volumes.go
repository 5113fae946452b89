package trace

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/trace/internal/format"
)

func dropVolumes(names, wanted []string) (string, error) {
	if len(wanted) == 0 {
		return "", nil
	}
	dropped := slices.Repeat([]byte{1}, len(names))
	keep := func(pattern string) (found bool) {
		if i := slices.Index(names, pattern); i >= 0 {
			dropped[i] = 0
			return true
		}
		// blkparse's 8,16 is our 8:16.
		pattern = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(pattern)), ",", ":")
		for i, name := range names {
			if matches, _ := path.Match(pattern, strings.ToLower(name)); matches { // a bad pattern matches nothing
				dropped[i], found = 0, true
			}
		}
		return found
	}
	for _, item := range wanted {
		if keep(item) {
			continue
		}
		// A variable or a flag holds a list as one text.
		for pattern := range strings.SplitSeq(item, ",") {
			if !keep(pattern) {
				return "", param.Errorf("volumes", listVolumes(names), "the trace has no volume %q", pattern)
			}
		}
	}
	return string(dropped), nil
}

func listVolumes(names []string) string {
	const shown = 20
	if len(names) == 1 && names[0] == "" {
		return "remove volumes, or name the column that holds them in columns"
	}
	names = slices.SortedFunc(slices.Values(names), format.CompareNames)
	if len(names) > shown {
		return fmt.Sprintf("choose from %q and the others that `spingrid trace info --json` lists", names[:shown])
	}
	return fmt.Sprintf("choose from %q", names)
}

// usedVolumes returns the numbers of the volumes that have requests, in order of name.
func (s *selection) usedVolumes() (used []int) {
	for i, v := range s.volumes {
		if v.Requests > 0 {
			used = append(used, i)
		}
	}
	slices.SortFunc(used, func(a, b int) int { return format.CompareNames(s.volumes[a].Name, s.volumes[b].Name) })
	return used
}
