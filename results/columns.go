package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
	pq "github.com/spingrid/spingrid/results/internal/parquetfile"
)

// Every table starts with these labels, and then has the axes.
const (
	labelRunID = iota
	labelSystem
	labelPolicy
	labelWorkload
	labelRepeat
	firstAxis
)

const (
	savingColumn = "energy_saving"
	errorColumn  = "error"
)

func labelFields(axes []sweep.AxisColumn) []pq.Field {
	types := map[string]pq.Type{"int64": pq.Int64, "float64": pq.Float64, "bool": pq.Bool}
	fields := []pq.Field{
		labelRunID: {Name: "run_id", Type: pq.String}, labelSystem: {Name: "system", Type: pq.String},
		labelPolicy: {Name: "policy", Type: pq.String}, labelWorkload: {Name: "workload", Type: pq.String},
		labelRepeat: {Name: "repeat", Type: pq.Int64},
	}
	for _, axis := range axes {
		typ, ok := types[axis.Type]
		if !ok {
			typ = pq.String
		}
		fields = append(fields, pq.Field{Name: axis.Name, Type: typ})
	}
	return fields
}

// putLabels fills the cells that labelFields declares.
func putLabels(cells []pq.Value, row Row) {
	c := row.Case
	cells[labelRunID], cells[labelRepeat] = pq.Text(row.ID.String()), pq.Int(int64(row.Repeat))
	cells[labelSystem], cells[labelPolicy], cells[labelWorkload] = pq.Text(c.System), pq.Text(c.Policy.Name), pq.Text(c.Workload)
	for i, value := range c.Axes {
		cells[firstAxis+i] = pq.Of(value)
	}
}

// ownColumns is the union of the policies' columns, in order of first use. One
// that they share is whole-numbered only if it is so for all.
func ownColumns(s *sweep.Sweep) (own []engine.Column) {
	for _, policy := range s.Policies {
		for _, column := range policy.Columns {
			if i := columnIndex(own, column.Name); i >= 0 {
				own[i].Integer = own[i].Integer && column.Integer
			} else {
				own = append(own, column)
			}
		}
	}
	return own
}

func columnIndex(columns []engine.Column, name string) int {
	return slices.IndexFunc(columns, func(c engine.Column) bool { return c.Name == name })
}

// figureColumns is the part of a table that holds a run's numbers.
type figureColumns struct {
	columns []engine.Column
	// places has, by policy, the column for each number of a stored row.
	places map[string][]int
	// saving is the column of energy_saving, and energy the number that it compares.
	saving, energy int
}

// newFigureColumns lays out the engine's columns alone.
func newFigureColumns(s *sweep.Sweep, common []engine.Column) *figureColumns {
	f := &figureColumns{columns: common, places: map[string][]int{}}
	for _, policy := range s.Policies {
		f.place(policy, common)
	}
	return f
}

// newComparedColumns adds the policies' own columns, and puts the saving on the
// column energy after the column after.
func newComparedColumns(s *sweep.Sweep, common []engine.Column, energy, after string) *figureColumns {
	f := &figureColumns{places: map[string][]int{}, saving: columnIndex(common, after) + 1, energy: columnIndex(common, energy)}
	f.columns = slices.Insert(slices.Concat(common, ownColumns(s)), f.saving, engine.Column{Name: savingColumn})
	for _, policy := range s.Policies {
		f.place(policy, slices.Concat(common, policy.Columns))
	}
	return f
}

func (f *figureColumns) place(policy *engine.PolicyKind, stored []engine.Column) {
	for _, column := range stored {
		f.places[policy.Name] = append(f.places[policy.Name], columnIndex(f.columns, column.Name))
	}
}

func (f *figureColumns) fields() []pq.Field {
	fields := make([]pq.Field, len(f.columns))
	for i, column := range f.columns {
		if fields[i] = (pq.Field{Name: column.Name, Type: pq.Float64}); column.Integer {
			fields[i].Type = pq.Int64
		}
	}
	return fields
}

// put fills the cells that a stored row of this policy has numbers for.
func (f *figureColumns) put(cells []pq.Value, policy *engine.PolicyKind, numbers []float64) error {
	places := f.places[policy.Name]
	if len(numbers) != len(places) {
		return fmt.Errorf("the store has %d figures where policy %s now has %d; if its columns changed, raise its Revision",
			len(numbers), policy.Name, len(places))
	}
	for i, x := range numbers {
		switch column := &f.columns[places[i]]; {
		case !column.Integer || math.IsNaN(x):
			cells[places[i]] = pq.Float(x)
		case math.Abs(x) < 1<<63 && x == float64(int64(x)):
			cells[places[i]] = pq.Int(int64(x))
		default:
			return fmt.Errorf("policy %s gave %v for %s, which is declared to hold whole numbers", policy.Name, x, column.Name)
		}
	}
	return nil
}

// putSaving compares a row that put has accepted with the baseline's, if there is one.
func (f *figureColumns) putSaving(cells []pq.Value, numbers, baseline []float64) {
	cells[f.saving] = pq.Value{}
	if f.energy < len(baseline) && baseline[f.energy] != 0 {
		cells[f.saving] = pq.Float(1 - numbers[f.energy]/baseline[f.energy])
	}
}
