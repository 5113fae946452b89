// Package summary lays out the means of a study as a table.
package summary

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spingrid/spingrid/results/analysis/internal/stat"
	"github.com/spingrid/spingrid/results/analysis/internal/study"
)

// Table is ready to be shown to people: rounded, and in units that suit it.
type Table struct {
	Columns []Column
	// Legend says what the figures are.
	Legend string
	// stacked gives the headings two lines, which makes the text narrower.
	stacked bool
}

// Column is a heading and its cells.
type Column struct {
	Heading string
	// Figures line up on the right.
	Figures bool
	Cells   []Cell
}

// Cell is a value, and what follows it, such as "± 0.2".
type Cell struct{ Value, Tail string }

const nothing = "-"

// Rows counts the rows.
func (t *Table) Rows() int { return len(t.Columns[0].Cells) }

// DefaultMetrics are the few that fit a terminal.
func DefaultMetrics(s *study.Study, cases []*study.Case) ([]study.Metric, error) {
	main, err := s.MainMetrics(cases)
	if err != nil {
		return nil, err
	}
	own, err := s.OwnMetrics(cases)
	main = slices.DeleteFunc(main, func(m study.Metric) bool { return m.Name == "response_p99_s" || m.Name == "cache_hit_ratio" })
	return append(main, study.Headline(own)...), err
}

func textColumn[T any](heading string, rows []T, text func(T) string) Column {
	column := Column{Heading: heading, Cells: make([]Cell, len(rows))}
	for i, row := range rows {
		column.Cells[i].Value = text(row)
	}
	return column
}

func subjects(s *study.Study, cases []*study.Case) (columns []Column) {
	if len(s.Workloads) > 1 {
		columns = append(columns, textColumn("workload", cases, func(c *study.Case) string { return s.Workloads[c.Workload] }))
	}
	return append(columns, textColumn("system", cases, func(c *study.Case) string { return s.Systems[c.System] }))
}

// Means has a row for each case.
func Means(s *study.Study, cases []*study.Case, metrics []study.Metric) *Table {
	t := &Table{Columns: subjects(s, cases)}
	varying := s.Varying(cases)
	var fixed []string
	for _, axis := range s.Axes {
		if slices.Contains(varying, axis) {
			t.Columns = append(t.Columns, textColumn(axis.Title(), cases, func(c *study.Case) string {
				if level := c.Levels[axis.Index]; level != study.Unused {
					return axis.Levels[level].Text()
				}
				return nothing
			}))
		} else if levels := axis.LevelsIn(cases); levels != nil {
			fixed = append(fixed, axis.Setting(levels[0]))
		}
	}

	fewest, most := study.Repeats(cases)
	if fewest != most {
		repeats := textColumn("repeats", cases, func(c *study.Case) string { return strconv.Itoa(c.Runs()) })
		repeats.Figures = true
		t.Columns = append(t.Columns, repeats)
	}
	for _, m := range metrics {
		estimates := make([]stat.Estimate, len(cases))
		for i, c := range cases {
			estimates[i] = s.Estimate(m.Name, c)
		}
		t.Columns = append(t.Columns, meansColumn(m, estimates))
	}
	if notes := textColumn("note", cases, func(c *study.Case) string { return note(s, c) }); slices.ContainsFunc(notes.Cells, func(c Cell) bool { return c.Value != "" }) {
		t.Columns = append(t.Columns, notes)
	}

	switch {
	case most == 0:
		t.Legend = "No run has finished"
	case most == 1:
		t.Legend = "One run a row"
	case fewest == most:
		t.Legend = "Mean ± 95% interval over " + study.Count(most, "repeat")
	default:
		t.Legend = "Mean ± 95% interval over each row's repeats"
	}
	if fixed != nil {
		t.Legend += ", at " + strings.Join(fixed, ", ")
	}
	t.Legend += against(s, metrics)
	return t
}

func against(s *study.Study, metrics []study.Metric) string {
	switch {
	case !slices.ContainsFunc(metrics, func(m study.Metric) bool { return m.Name == study.Saving }):
		return "."
	case s.Manifest.Baseline == "":
		return "; savings need a baseline in the sweep file."
	}
	return "; savings are paired with " + s.Manifest.Baseline + "."
}

func note(s *study.Study, c *study.Case) string {
	var notes []string
	if c.Failed > 0 {
		notes = append(notes, study.Count(c.Failed)+" failed")
	}
	if s.Overloaded(c) {
		notes = append(notes, "overloaded")
	}
	return strings.Join(notes, ", ")
}

// Ranges has a row for each workload and system, for a grid too large to list.
func Ranges(s *study.Study, cases []*study.Case, metrics []study.Metric) *Table {
	blocks := study.BySystem(cases)
	var firsts []*study.Case
	for _, block := range blocks {
		firsts = append(firsts, block[0])
	}
	points := textColumn("points", blocks, func(block []*study.Case) string { return study.Count(len(block)) })
	points.Figures = true
	t := &Table{
		Columns: append(subjects(s, firsts), points),
		Legend:  "Lowest and highest mean of each system's points" + against(s, metrics),
	}
	for _, m := range metrics {
		var ends []stat.Estimate
		for _, block := range blocks {
			low, high := stat.Of(nil), stat.Of(nil)
			for _, c := range block {
				e := s.Estimate(m.Name, c)
				if e.Margin = math.NaN(); e.Mean < low.Mean || !low.Known() {
					low = e
				}
				if e.Mean > high.Mean || !high.Known() {
					high = e
				}
			}
			ends = append(ends, low, high)
		}
		column := meansColumn(m, ends)
		for i := range blocks {
			cell := column.Cells[2*i]
			if high := column.Cells[2*i+1].Value; high != cell.Value {
				cell.Tail = "to " + high
			}
			column.Cells[i] = cell
		}
		column.Cells = column.Cells[:len(blocks)]
		t.Columns = append(t.Columns, column)
	}
	return t
}
