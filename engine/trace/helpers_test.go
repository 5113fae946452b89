package trace_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/trace"
)

type (
	settings = enginetest.Settings
	pairs    = map[string]string
)

// file saves content under a name that says nothing of its format.
func file(t testing.TB, content string) string {
	t.Helper()
	// t.TempDir would put the test's name into every message that the test searches.
	folder, err := os.MkdirTemp("", "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	path := filepath.Join(folder, "trace")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func bind(t testing.TB, s settings, paths ...string) param.Values {
	t.Helper()
	var files []param.File
	for _, path := range paths {
		files = append(files, param.File{Path: path})
	}
	all := settings{"path": files}
	maps.Copy(all, s)
	return enginetest.Bind(t, trace.NewKind().Params, all)
}

func open(t testing.TB, s settings, paths ...string) engine.Workload {
	t.Helper()
	workload, err := trace.NewKind().New(t.Context(), bind(t, s, paths...))
	if err != nil {
		t.Fatal(err)
	}
	return workload
}

func replay(t testing.TB, s settings, paths ...string) []engine.Request {
	t.Helper()
	return enginetest.Requests(t, open(t, s, paths...))
}

func describe(t testing.TB, s settings, paths ...string) *trace.Info {
	t.Helper()
	loaded, err := trace.Load(t.Context(), bind(t, s, paths...))
	if err != nil {
		t.Fatal(err)
	}
	info, err := loaded.Info(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return info
}

// refused requires that the workload blames a parameter, in words that hold all the pieces.
func refused(t testing.TB, s settings, path string, pieces ...string) {
	t.Helper()
	_, err := trace.NewKind().New(t.Context(), bind(t, s, path))
	if !errors.As(err, new(*param.Error)) {
		t.Fatalf("got %v, want a refusal with %q", err, pieces)
	}
	mentions(t, err.Error(), pieces...)
}

func mentions(t testing.TB, message string, pieces ...string) {
	t.Helper()
	for _, piece := range pieces {
		if !strings.Contains(message, piece) {
			t.Errorf("%q is missing from: %s", piece, message)
		}
	}
}
