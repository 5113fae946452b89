package results

import (
	"crypto/sha256"
	"fmt"
	"iter"

	"github.com/spingrid/spingrid/grid/sweep"
	pq "github.com/spingrid/spingrid/results/internal/parquetfile"
)

// expectation finds the fresh rows by their labels, in about 200 bytes a row.
type expectation struct {
	sweep *sweep.Sweep
	// rows have no Case, which would take kilobytes; cases has its index.
	rows     []Row
	cases    []int
	byLabels map[cellsKey]int
	// byID recognises a run whose labels were changed.
	byID map[cellsKey]int
}

type cellsKey [16]byte

func keyOfCells(cells []pq.Value) cellsKey {
	sum := sha256.Sum256(fmt.Append(nil, cells))
	return cellsKey(sum[:])
}

// labelKey leaves out run_id, so that a changed one is reported as a value.
func labelKey(labels []pq.Value) cellsKey { return keyOfCells(labels[labelRunID+1:]) }

func idKey(labels []pq.Value) cellsKey { return keyOfCells(labels[:labelRunID+1]) }

func newExpectation(s *sweep.Sweep, rows iter.Seq[Row]) *expectation {
	e := &expectation{sweep: s, byLabels: map[cellsKey]int{}, byID: map[cellsKey]int{}}
	labels := make([]pq.Value, firstAxis+len(s.Axes))
	for row := range rows {
		putLabels(labels, row)
		key := labelKey(labels)
		if _, twice := e.byLabels[key]; twice {
			continue
		}
		e.byLabels[key], e.byID[idKey(labels)] = len(e.rows), len(e.rows)
		e.cases = append(e.cases, row.Case.Index)
		row.Case = nil
		e.rows = append(e.rows, row)
	}
	return e
}

func (e *expectation) row(i int) Row {
	row := e.rows[i]
	row.Case = e.sweep.Case(e.cases[i])
	return row
}
