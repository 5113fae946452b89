package diag

import (
	"fmt"
	"strings"
)

const (
	maxListed = 30
	// Comparing is quadratic, so a hostile file gets no suggestions.
	maxCompared, maxNameLength = 500, 64
)

// Suggest is the remedy for a name that is not among the known ones: the nearest
// of them, or else all of them, or otherwise if there are none.
func Suggest(name string, known []string, otherwise string) string {
	if near := Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	switch {
	case len(known) == 0:
		return otherwise
	case len(known) > maxListed:
		return "choose from: " + strings.Join(known[:maxListed], ", ") + ", ..."
	}
	return "choose from: " + strings.Join(known, ", ")
}

// Nearest returns the known name for which name is a likely slip, or "".
func Nearest(name string, known []string) string {
	if name == "" || len(name) > maxNameLength {
		return ""
	}
	name = strings.ToLower(name)
	best, least := "", min(len(name)/3+1, 3)+1
	for _, candidate := range known[:min(len(known), maxCompared)] {
		if len(candidate) > maxNameLength {
			continue
		}
		lower := strings.ToLower(candidate)
		d := distance(name, lower)
		if d >= max(len(name), len(lower)) {
			continue
		}
		if len(name) >= 3 && strings.HasPrefix(lower, name) || len(name) >= 5 && strings.Contains(lower, name) {
			d = min(d, 2)
		}
		if d < least {
			best, least = candidate, d
		}
	}
	return best
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
// Libraries count a swap, the commonest slip, as two.
func distance(a, b string) int {
	var rows [3][maxNameLength*2 + 1]int // lower case may be longer
	for i := range len(a) + 1 {
		row, above, twoAbove := &rows[i%3], &rows[(i+2)%3], &rows[(i+1)%3]
		for j := range len(b) + 1 {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(twoAbove[j-2], above[j], row[j-1])
			default:
				row[j] = 1 + min(above[j-1], above[j], row[j-1])
			}
		}
	}
	return rows[len(a)%3][len(b)]
}
