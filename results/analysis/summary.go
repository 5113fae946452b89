package analysis

import (
	"io"
	"slices"

	"github.com/spingrid/spingrid/results/analysis/internal/study"
	"github.com/spingrid/spingrid/results/analysis/internal/summary"
)

// SummaryOptions shapes a summary. The zero value gives the main metrics of every case.
type SummaryOptions struct {
	// Metrics are columns of the runs table, or "all".
	Metrics []string
	// Where has conditions such as "system=maid,raposda" or "memory>=1GB".
	Where []string
	// Sort has labels, axes or metrics; a minus before one makes it descend.
	Sort []string
	// Limit is the most rows, if it is positive.
	Limit int
	// Format is "table" (or empty), "markdown" or "csv".
	Format string
}

// WriteSummary writes a row of means for each workload, system and point of the
// grid, and returns the warnings that go with them.
func (d *Data) WriteSummary(w io.Writer, o SummaryOptions) (warnings []string, err error) {
	if !slices.Contains([]string{"", "table", "markdown", "csv"}, o.Format) {
		return nil, study.Mistakef("%q is not a format of the summary; choose table, markdown or csv", o.Format)
	}
	s := d.study
	cases, err := s.Filter(o.Where)
	if err != nil {
		return nil, err
	}
	metrics, err := s.NamedMetrics(o.Metrics)
	if len(o.Metrics) == 0 {
		metrics, err = summary.DefaultMetrics(s, cases)
	}
	if err != nil {
		return nil, err
	}
	if warnings, err = s.Warnings(cases); err != nil {
		return nil, err
	}
	if err := s.Sort(cases, o.Sort); err != nil {
		return nil, err
	}
	if o.Limit > 0 {
		cases = cases[:min(o.Limit, len(cases))]
	}
	switch o.Format {
	case "csv":
		err = summary.WriteCSV(w, s, cases, metrics)
	case "markdown":
		err = summary.Means(s, cases, metrics).WriteMarkdown(w)
	default:
		err = summary.Means(s, cases, metrics).WriteText(w)
	}
	return printable(append(warnings, s.Notes()...)), err
}

// WriteBrief writes as much of the summary as fits a small terminal.
func (d *Data) WriteBrief(w io.Writer) error { return summary.WriteBrief(w, d.study) }
