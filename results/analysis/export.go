package analysis

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/spingrid/spingrid/results/analysis/internal/export"
	"github.com/spingrid/spingrid/results/analysis/internal/study"
)

// ExportOptions says what to export.
type ExportOptions struct {
	// Format is "arrow" or "csv", and also ends the files' names.
	Format string
	// Tables are all those of the folder if none is named.
	Tables []string
	// Into is the folder to write in, if not that of the results.
	Into string
}

var tableNames = []string{"runs", "timeline", "devices", "requests"}

// Export copies tables to another format, and returns the paths of the files it wrote.
func (d *Data) Export(ctx context.Context, o ExportOptions) (paths []string, err error) {
	copyTable := map[string]func(context.Context, io.Writer, string) error{"arrow": export.Arrow, "csv": export.CSV}[o.Format]
	if copyTable == nil {
		return nil, study.Mistakef("%q is not a format of export; choose arrow or csv", o.Format)
	}
	for _, name := range o.Tables {
		if !slices.Contains(tableNames, name) {
			return nil, study.Mistakef("%q is not a table; choose %s", name, study.List(tableNames, "or", len(tableNames)))
		}
	}
	s := d.study
	tables := slices.DeleteFunc(slices.Clone(tableNames), func(name string) bool {
		return !slices.Contains(o.Tables, name) && (len(o.Tables) > 0 || !s.Has(name))
	})
	for _, name := range tables {
		if err := s.Manifest.CheckTable(s.Dir, name); err != nil {
			return nil, err
		}
	}
	out := output{dir: cmp.Or(o.Into, s.Dir)}
	for _, name := range tables {
		if err := out.write(name+"."+o.Format, func(w io.Writer) error { return copyTable(ctx, w, s.Path(name)) }); err != nil {
			return out.paths, err
		}
	}
	return out.paths, nil
}

// Incomplete says what the tables lack, or is empty if they have the whole sweep.
func (d *Data) Incomplete() string { return d.study.Incomplete() }
