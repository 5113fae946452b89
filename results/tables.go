package results

import (
	"cmp"
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
	pq "github.com/spingrid/spingrid/results/internal/parquetfile"
	"github.com/spingrid/spingrid/results/internal/store"
)

// Row is one run of the current grid.
type Row struct {
	Case   *sweep.Case
	Repeat int
	ID     sweep.RunID
	// Baseline is the run that its saving is measured against, if any. The saving
	// is null unless that run is stored.
	Baseline *sweep.RunID
	// Error is empty unless the run failed.
	Error string
}

const (
	runsTable     = "runs"
	timelineTable = "timeline"
	devicesTable  = "devices"
	requestsTable = "requests"
)

var tableNames = []string{runsTable, timelineTable, devicesTable, requestsTable}

// table turns stored runs into the rows of one table, to be written or compared.
type table struct {
	name   string
	fields []pq.Field
	// fill sets the cells that follow the labels and calls emit, once for each row.
	fill func(cells []pq.Value, run storedRun, emit func() error) error
	// Only runs has rows for failed runs, and only it and timeline read the baseline.
	showsFailures, compares bool

	record sweep.Record
	labels int
	cells  []pq.Value
}

// storedRun has a nil Run if it failed, and a nil baseline if there is none.
type storedRun struct {
	Row
	*store.Run
	baseline *store.Run
}

// tablesOf returns the tables that a sweep records, the most wanted first.
func tablesOf(s *sweep.Sweep) []*table {
	tables := []*table{newRunsTable(s)}
	if s.Record.Timeline {
		tables = append(tables, newTimelineTable(s))
	}
	if s.Record.Devices {
		tables = append(tables, newDevicesTable(s))
	}
	if s.Record.Requests {
		tables = append(tables, newRequestsTable())
	}
	labels := labelFields(s.Axes)
	for _, t := range tables {
		t.record, t.labels, t.fields = s.Record, len(labels), slices.Concat(labels, t.fields)
		t.cells = make([]pq.Value, len(t.fields))
	}
	return tables
}

// rowsOf passes the table's rows for one run to emit, which must not keep them.
func (t *table) rowsOf(f *Folder, row Row, emit func([]pq.Value) error) (err error) {
	run := storedRun{Row: row}
	if row.Error != "" {
		if !t.showsFailures {
			return nil
		}
	} else if run.Run, err = f.get(row.ID, t.record); err != nil {
		return err
	}
	switch {
	case run.Run == nil || !t.compares || row.Baseline == nil:
	case *row.Baseline == row.ID:
		run.baseline = run.Run
	case f.Has(*row.Baseline, t.record):
		if run.baseline, err = f.get(*row.Baseline, t.record); err != nil {
			return err
		}
	}
	clear(t.cells)
	putLabels(t.cells, row)
	return t.fill(t.cells[t.labels:], run, func() error { return emit(t.cells) })
}

func newRunsTable(s *sweep.Sweep) *table {
	figures := newComparedColumns(s, engine.RunColumns(), "energy_j", "power_mean_w")
	return &table{
		name: runsTable, showsFailures: true, compares: true,
		fields: append([]pq.Field{{Name: "config", Type: pq.String}, {Name: errorColumn, Type: pq.String}}, figures.fields()...),
		fill: func(cells []pq.Value, run storedRun, emit func() error) error {
			cells[0] = pq.Text(run.Case.Config)
			if run.Run == nil {
				cells[1] = pq.Text(run.Error)
				return emit()
			}
			if err := figures.put(cells[2:], run.Case.Policy, run.Figures); err != nil {
				return err
			}
			if run.baseline != nil {
				figures.putSaving(cells[2:], run.Figures, run.baseline.Figures)
			}
			return emit()
		},
	}
}

func newTimelineTable(s *sweep.Sweep) *table {
	figures := newComparedColumns(s, engine.TimelineColumns(), "energy_total_j", "energy_total_j")
	return &table{
		name: timelineTable, compares: true, fields: figures.fields(),
		fill: func(cells []pq.Value, run storedRun, emit func() error) error {
			rows, baseline := run.Timeline(), new(store.Rows)
			if run.baseline != nil {
				// It ran the same workload, so it has the same intervals.
				baseline = run.baseline.Timeline()
			}
			for rows.Next() {
				if err := figures.put(cells, run.Case.Policy, rows.Numbers); err != nil {
					return err
				}
				if !baseline.Next() {
					baseline.Numbers = nil
				}
				figures.putSaving(cells, rows.Numbers, baseline.Numbers)
				if err := emit(); err != nil {
					return err
				}
			}
			return cmp.Or(rows.Err(), baseline.Err())
		},
	}
}

func newDevicesTable(s *sweep.Sweep) *table {
	figures := newFigureColumns(s, engine.DeviceColumns())
	return &table{
		name: devicesTable, fields: append([]pq.Field{{Name: "role", Type: pq.String}}, figures.fields()...),
		fill: func(cells []pq.Value, run storedRun, emit func() error) error {
			rows := run.Devices()
			for rows.Next() {
				cells[0] = pq.Text(rows.Label)
				if err := figures.put(cells[1:], run.Case.Policy, rows.Numbers); err != nil {
					return err
				}
				if err := emit(); err != nil {
					return err
				}
			}
			return rows.Err()
		},
	}
}

func newRequestsTable() *table {
	// Time.Seconds rounds twice, and so differs from the engine's figures in the last bit.
	seconds := func(t engine.Time) pq.Value { return pq.Float(float64(t) / 1e9) }
	ops := [...]pq.Value{engine.Read: pq.Text("read"), engine.Write: pq.Text("write")}
	return &table{
		name: requestsTable,
		fields: []pq.Field{
			{Name: "time_s", Type: pq.Float64}, {Name: "op", Type: pq.String},
			{Name: "address", Type: pq.Int64}, {Name: "request_bytes", Type: pq.Int64},
			{Name: "response_s", Type: pq.Float64}, {Name: "touched_data_disk", Type: pq.Bool},
		},
		fill: func(cells []pq.Value, run storedRun, emit func() error) error {
			return run.EachRequest(func(r *engine.Served) error {
				cells[0], cells[1] = seconds(r.At), ops[r.Op()]
				cells[2], cells[3] = pq.Int(r.Address), pq.Int(r.Size)
				cells[4], cells[5] = seconds(r.Response), pq.Flag(r.TouchedData)
				return emit()
			})
		},
	}
}
