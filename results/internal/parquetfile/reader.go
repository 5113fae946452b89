package parquetfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

const batchRows = 1024

// Reader reads a flat table in the manner of bufio.Scanner, also one that another
// program wrote. A stored NaN reads as NaN, not as null.
type Reader struct {
	source *os.File
	table  *file.Reader
	fields []Field
	err    error

	nextGroup   int
	leftInGroup int64
	columns     []file.ColumnChunkReader
	// batch holds the rows that were read ahead, one after the other.
	batch, unread, row []Value
	levels             []int16
}

// Open opens the table at path.
func Open(path string) (*Reader, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{source: source, levels: make([]int16, batchRows)}
	if r.try(r.readSchema); r.err != nil {
		return nil, errors.Join(r.err, source.Close())
	}
	return r, nil
}

func (r *Reader) try(action func() error) {
	if err := guard(action); err != nil {
		r.err = fmt.Errorf("cannot read %s: %w", r.source.Name(), err)
	}
}

func (r *Reader) readSchema() (err error) {
	if r.table, err = file.NewParquetReader(r.source); err != nil {
		return err
	}
	schema := r.table.MetaData().Schema
	for i := range schema.NumColumns() {
		column := schema.Column(i)
		typ := slices.Index(physicalTypes[Int64:], column.PhysicalType()) + int(Int64)
		if typ == 0 || column.MaxRepetitionLevel() > 0 || column.MaxDefinitionLevel() > 1 {
			return fmt.Errorf("the column %s is not int64, float64, bool or string", column.Path())
		}
		r.fields = append(r.fields, Field{column.Name(), Type(typ)})
	}
	if len(r.fields) == 0 {
		return errors.New("it has no columns")
	}
	r.columns = make([]file.ColumnChunkReader, len(r.fields))
	r.batch = make([]Value, batchRows*len(r.fields))
	return nil
}

// Fields returns the table's columns.
func (r *Reader) Fields() []Field { return r.fields }

// Next moves to the next row. It returns false at the end or at an error.
func (r *Reader) Next() bool {
	if len(r.unread) == 0 && r.err == nil {
		r.try(r.readBatch)
	}
	if len(r.unread) == 0 {
		return false
	}
	r.row, r.unread = r.unread[:len(r.fields)], r.unread[len(r.fields):]
	return true
}

// Row follows the fields, and is valid until Next is called again.
func (r *Reader) Row() []Value { return r.row }

// Err returns what stopped Next before the end.
func (r *Reader) Err() error { return r.err }

// Close releases the file.
func (r *Reader) Close() { _ = r.source.Close() }

func (r *Reader) readBatch() (err error) {
	for ; r.leftInGroup <= 0; r.nextGroup++ {
		if r.nextGroup == r.table.NumRowGroups() {
			return nil
		}
		group := r.table.RowGroup(r.nextGroup)
		r.leftInGroup = group.NumRows()
		for i := range r.columns {
			if r.columns[i], err = group.Column(i); err != nil {
				return err
			}
		}
	}
	rows := min(r.leftInGroup, batchRows)
	for i := range r.columns {
		if err := r.readColumn(i, rows); err != nil {
			return fmt.Errorf("column %s: %w", r.fields[i].Name, err)
		}
	}
	r.leftInGroup -= rows
	r.unread = r.batch[:int(rows)*len(r.fields)]
	return nil
}

func (r *Reader) readColumn(i int, rows int64) error {
	switch column := r.columns[i].(type) {
	case *file.Int64ColumnChunkReader:
		return readValues(r, i, rows, column.ReadBatch, Int)
	case *file.Float64ColumnChunkReader:
		return readValues(r, i, rows, column.ReadBatch, func(x float64) Value { return Value{typ: Float64, bits: math.Float64bits(x)} })
	case *file.BooleanColumnChunkReader:
		return readValues(r, i, rows, column.ReadBatch, Flag)
	case *file.ByteArrayColumnChunkReader:
		var previous string
		return readValues(r, i, rows, column.ReadBatch, func(b parquet.ByteArray) Value {
			if string(b) != previous {
				previous = string(b)
			}
			return Text(previous)
		})
	}
	return errors.New("it has an unknown type")
}

func readValues[T any](r *Reader, column int, rows int64, read func(int64, []T, []int16, []int16) (int64, int, error), convert func(T) Value) error {
	values := make([]T, rows)
	got, _, err := read(rows, values, r.levels[:rows], nil)
	if err = errors.Join(err, r.columns[column].Err()); err != nil {
		return err
	}
	if got != rows {
		return errors.New("it ends early")
	}
	required := r.columns[column].Descriptor().MaxDefinitionLevel() == 0
	for row, level := range r.levels[:rows] {
		cell := &r.batch[row*len(r.fields)+column]
		if *cell = (Value{}); required || level == 1 {
			*cell, values = convert(values[0]), values[1:]
		}
	}
	return nil
}
