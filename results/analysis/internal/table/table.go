// Package table reads chosen columns of a result table, one row group at a time.
package table

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

// Table is an open Parquet file. One goroutine may use it.
type Table struct {
	source *os.File
	reader *file.Reader
	levels []int16
	whole  []int64
	texts  []parquet.ByteArray
}

// Column describes one column.
type Column struct {
	Name            string
	Number, Integer bool
}

// Open opens the table at path.
func Open(path string) (*Table, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	t := &Table{source: source}
	err = t.guard(func() (err error) {
		t.reader, err = file.NewParquetReader(source)
		return err
	})
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close releases the file.
func (t *Table) Close() { _ = t.source.Close() }

// guard names the file in an error. Arrow reports some damage by panicking.
func (t *Table) guard(action func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("cannot read %s: %w", t.source.Name(), err)
		}
	}()
	return action()
}

// Groups counts the row groups.
func (t *Table) Groups() int { return t.reader.NumRowGroups() }

// Columns lists the columns in order.
func (t *Table) Columns() []Column {
	schema := t.reader.MetaData().Schema
	columns := make([]Column, schema.NumColumns())
	for i := range columns {
		kind := schema.Column(i).PhysicalType()
		integer := kind == parquet.Types.Int64
		columns[i] = Column{Name: schema.Column(i).Name(), Integer: integer, Number: integer || kind == parquet.Types.Double}
	}
	return columns
}

// with calls read on a column of a group, with t.levels as long as the group.
func (t *Table) with(group int, name string, read func(file.ColumnChunkReader) error) error {
	return t.guard(func() error {
		i := t.reader.MetaData().Schema.ColumnIndexByName(name)
		if i < 0 {
			return fmt.Errorf("it has no column %s", name)
		}
		rows := t.reader.RowGroup(group)
		column, err := rows.Column(i)
		if err != nil {
			return err
		}
		t.levels = resize(t.levels, int(rows.NumRows()))
		return errors.Join(read(column), column.Err())
	})
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// fill reads the values that are not null, and sets t.levels to 1 for the rows that have them.
func fill[T any](t *Table, into []T, read func(int64, []T, []int16, []int16) (int64, int, error)) ([]T, error) {
	into = resize(into, len(t.levels))
	for i := range t.levels {
		t.levels[i] = 1 // as it stays for a column that cannot be null
	}
	rows, values, err := read(int64(len(into)), into, t.levels, nil)
	if err == nil && int(rows) != len(into) {
		err = errors.New("a column ends early")
	}
	return into[:values], err
}

// spread moves values to their rows, in place, from the end until no null is left before them.
func spread[T any](values []T, levels []int16, null T) []T {
	next := len(values) - 1
	values = values[:len(levels)]
	for row := len(levels) - 1; row > next; row-- {
		if levels[row] == 0 {
			values[row] = null
		} else {
			values[row] = values[next]
			next--
		}
	}
	return values
}

// Numbers appends a group's part of a numeric column to into. Null is NaN.
func (t *Table) Numbers(group int, name string, into []float64) ([]float64, error) {
	err := t.with(group, name, func(column file.ColumnChunkReader) (err error) {
		start := len(into)
		into = slices.Grow(into, len(t.levels))[:start+len(t.levels)]
		present := into[start:start]
		switch column := column.(type) {
		case *file.Float64ColumnChunkReader:
			present, err = fill(t, present, column.ReadBatch)
		case *file.Int64ColumnChunkReader:
			t.whole, err = fill(t, t.whole, column.ReadBatch)
			for _, n := range t.whole {
				present = append(present, float64(n))
			}
		default:
			return fmt.Errorf("its column %s does not hold numbers", name)
		}
		if err == nil {
			spread(present, t.levels, math.NaN())
		}
		return err
	})
	return into, err
}

// Stretch is neighbouring rows with one value: an int64, float64, bool or string, or nil for null.
type Stretch struct {
	Value any
	Rows  int
}

// Stretches reads a group's part of a column whose values tend to repeat.
func (t *Table) Stretches(group int, name string) (stretches []Stretch, err error) {
	err = t.with(group, name, func(column file.ColumnChunkReader) error {
		switch column := column.(type) {
		case *file.Float64ColumnChunkReader:
			stretches, err = plainStretches(t, column.ReadBatch)
		case *file.Int64ColumnChunkReader:
			stretches, err = plainStretches(t, column.ReadBatch)
		case *file.BooleanColumnChunkReader:
			stretches, err = plainStretches(t, column.ReadBatch)
		case *file.ByteArrayColumnChunkReader:
			stretches, err = t.textStretches(column)
		default:
			err = fmt.Errorf("its column %s is not int64, float64, bool or string", name)
		}
		return err
	})
	return stretches, err
}

func plainStretches[T comparable](t *Table, read func(int64, []T, []int16, []int16) (int64, int, error)) ([]Stretch, error) {
	values, err := fill(t, nil, read)
	if err != nil {
		return nil, err
	}
	return gather(t.levels, values, func(x T) any { return x }, func(last any, x T) bool { return last == any(x) }), nil
}

func (t *Table) textStretches(column *file.ByteArrayColumnChunkReader) (stretches []Stretch, err error) {
	t.texts, err = fill(t, t.texts, column.ReadBatch)
	if err != nil {
		return nil, err
	}
	return gather(t.levels, t.texts, func(b parquet.ByteArray) any { return string(b) }, func(last any, b parquet.ByteArray) bool {
		text, ok := last.(string)
		return ok && text == string(b)
	}), nil
}

func gather[T any](levels []int16, values []T, box func(T) any, same func(any, T) bool) (stretches []Stretch) {
	for _, level := range levels {
		last := len(stretches) - 1
		switch {
		case last >= 0 && (level == 0 && stretches[last].Value == nil || level != 0 && same(stretches[last].Value, values[0])):
			stretches[last].Rows++
		case level == 0:
			stretches = append(stretches, Stretch{Rows: 1})
		default:
			stretches = append(stretches, Stretch{Value: box(values[0]), Rows: 1})
		}
		if level != 0 {
			values = values[1:]
		}
	}
	return stretches
}
