package hcl

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/grid/sweep"
)

type still struct {
	shape engine.Shape
	table []byte
}

func (s *still) Shape() engine.Shape            { return s.shape }
func (s *still) Open(engine.Seed) engine.Stream { return s }
func (s *still) Next() ([]engine.Request, error) {
	return []engine.Request{{Size: int64(len(s.table))}}, nil
}

func testCatalog() engine.Catalog {
	disks := param.Param{Name: "disks", Type: param.Int, Default: "4", Min: "1"}
	disk := param.Param{Name: "disk", Type: param.Device, Default: "deskstar-7k2000"}
	return engine.Catalog{
		Devices: engine.Presets(),
		Workloads: []*engine.WorkloadKind{{
			Name: "steady", Revision: 1,
			Params: []param.Param{
				{Name: "duration", Type: param.Duration, Default: "48m", Above: "0"},
				{Name: "rate", Type: param.Float, Default: "1", Min: "0"},
				{Name: "read_ratio", Type: param.Float, Default: "0.7", Min: "0", Max: "1"},
				{Name: "table", Type: param.Size, Default: "0"},
			},
			New: func(_ context.Context, v param.Values) (engine.Workload, error) {
				switch v.Float("rate") {
				case 13:
					return nil, param.Errorf("rate", "choose a luckier one", "13 is unlucky")
				case 666:
					panic("boom")
				}
				return &still{engine.Shape{Duration: v.Duration("duration")}, make([]byte, v.Int("table"))}, nil
			},
		}, {
			Name: "replay", Revision: 1,
			Params: []param.Param{{Name: "path", Type: param.Paths, Required: true, Doc: "The files"}},
			New: func(_ context.Context, v param.Values) (engine.Workload, error) {
				_, err := os.Stat(v.Files("path")[0].Path)
				return &still{shape: engine.Shape{Duration: time.Hour, Blocks: true, Warnings: []string{"2 lines skipped"}}}, err
			},
		}},
		Policies: []*engine.PolicyKind{{
			Name: "plain", Revision: 1, Params: []param.Param{disks, disk},
		}, {
			Name: "cached", Revision: 1,
			Params: []param.Param{
				disks, disk, engine.IdleTimeoutParam("10s"),
				{Name: "copies", Type: param.Int, Default: "1"},
				{Name: "memory", Type: param.Size, Default: "1GB"},
				{Name: "layout", Type: param.Text, Default: "dga", Choices: []string{"dga", "chained"}},
			},
			Columns: []engine.Column{{Name: "overflows", Integer: true}},
			Check: func(v param.Values, shape engine.Shape) (err error) {
				if v.Int("copies") > v.Int("disks") {
					err = param.Errorf("copies", "add disks", "%d copies need more than %d disks", v.Int("copies"), v.Int("disks"))
				}
				if v.Int("memory") == 7 {
					err = errors.Join(err, errors.New("seven bytes hold nothing"))
				}
				if shape.Blocks && v.Is("layout", "chained") {
					err = errors.Join(err, param.Errorf("layout", "use dga", "blocks cannot be chained"))
				}
				return err
			},
		}},
	}
}

// write makes files from pairs of a name and a text, and returns the path of the first.
func write(t testing.TB, folder string, files ...string) string {
	t.Helper()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(folder, files[i])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(files[i+1]), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(folder, files[0])
}

func optionsWith(vars ...string) Options {
	o := Options{Catalog: testCatalog(), Variables: map[string]string{}}
	for _, assignment := range vars {
		name, value, _ := strings.Cut(assignment, "=")
		o.Variables[name] = value
	}
	return o
}

func try(t testing.TB, source string, vars ...string) (*sweep.Sweep, error) {
	t.Helper()
	return Load(t.Context(), write(t, t.TempDir(), "test.hcl", source), optionsWith(vars...))
}

func load(t testing.TB, source string, vars ...string) *sweep.Sweep {
	t.Helper()
	s, err := try(t, source, vars...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func caseNames(s *sweep.Sweep) (names []string) {
	for i := range s.Len() {
		names = append(names, s.Case(i).String())
	}
	return names
}

func runIDs(s *sweep.Sweep) map[sweep.RunID]bool {
	ids := map[sweep.RunID]bool{}
	for i := range s.Len() {
		ids[s.Case(i).RunID(0)] = true
	}
	return ids
}

func requireError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q:\n%v", part, err)
		}
	}
}

// minimal completes a file that is about something else.
const minimal = "\nworkload \"steady\" {}\nsystem \"plain\" {}\n"
