package inputs

import (
	"context"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spingrid/spingrid/hcl/internal/diag"
)

// maxEntries bounds the files and folders that one glob may look at.
const maxEntries = 200_000

func isGlob(pattern string) bool { return strings.ContainsAny(pattern, "*?[") }

// Glob returns the sorted names of the files that match, spelled as the pattern is.
//
// filepath.Glob would not do: it has no "**", takes brackets in the name of the
// sweep's own folder for a pattern, and matches hidden files such as macOS's "._x".
func (s *Set) Glob(ctx context.Context, pattern string) ([]string, error) {
	if names, known := s.matches[pattern]; known {
		return names, nil
	}
	if s.recorded != nil {
		return nil, notRecorded(pattern)
	}
	g := globber{set: s, ctx: ctx, pattern: pattern, names: []string{}}
	if err := g.walk("", strings.Split(filepath.ToSlash(pattern), "/")); err != nil {
		return nil, err
	}
	slices.Sort(g.names)
	s.matches[pattern] = slices.Compact(g.names)
	return s.matches[pattern], nil
}

type globber struct {
	set     *Set
	ctx     context.Context
	pattern string
	names   []string
	entries int
}

// walk matches parts below a prefix, which is empty or ends in a slash.
func (g *globber) walk(prefix string, parts []string) error {
	if len(parts) == 0 {
		name := strings.TrimSuffix(prefix, "/")
		if info, err := os.Stat(g.set.absolute(name)); err == nil && info.Mode().IsRegular() {
			g.names = append(g.names, name)
		}
		return nil
	}
	part, rest := parts[0], parts[1:]
	_, err := os.Lstat(g.set.absolute(prefix + part))
	if err == nil || !isGlob(part) {
		return g.walk(prefix+part+"/", rest)
	}
	if _, err := path.Match(part, ""); err != nil {
		return errorf("close each [ with a ], and use forward slashes", "%q is not a valid glob", g.pattern)
	}
	entries, err := os.ReadDir(g.set.absolute(prefix))
	if os.IsPermission(err) {
		return errorf("make the folder readable, or narrow the glob", "%v", err)
	}
	if g.entries += 1 + len(entries); g.entries > maxEntries {
		return errorf("narrow it", "the glob %q passes the limit of %s files and folders", g.pattern, diag.Count(maxEntries))
	}
	if part == "**" {
		if len(rest) == 0 {
			rest = []string{"*"}
		}
		if err := g.walk(prefix, rest); err != nil {
			return err
		}
		rest = parts
	}
	for _, entry := range entries {
		matches, _ := path.Match(part, entry.Name())
		hidden := entry.Name()[0] == '.' && part[0] != '.'
		if !matches || hidden || part == "**" && !entry.IsDir() {
			continue
		}
		if err := g.walk(prefix+entry.Name()+"/", rest); err != nil {
			return err
		}
	}
	return g.ctx.Err()
}
