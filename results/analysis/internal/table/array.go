package table

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

// Arrow's own bridge, pqarrow, would bring gRPC into the program.
var arrowTypes = map[parquet.Type]arrow.DataType{
	parquet.Types.Int64: arrow.PrimitiveTypes.Int64, parquet.Types.Double: arrow.PrimitiveTypes.Float64,
	parquet.Types.Boolean: arrow.FixedWidthTypes.Boolean, parquet.Types.ByteArray: arrow.BinaryTypes.String,
}

// Schema keeps the file's metadata, by which pandas reads integers with nulls as integers.
func (t *Table) Schema() *arrow.Schema {
	described := t.reader.MetaData()
	fields := make([]arrow.Field, described.Schema.NumColumns())
	for i := range fields {
		column := described.Schema.Column(i)
		fields[i] = arrow.Field{Name: column.Name(), Type: arrowTypes[column.PhysicalType()], Nullable: true}
	}
	pairs := map[string]string{}
	for _, pair := range described.KeyValueMetadata() {
		if pair.Key != "ARROW:schema" {
			pairs[pair.Key] = pair.GetValue()
		}
	}
	return arrow.NewSchema(fields, new(arrow.MetadataFrom(pairs)))
}

// Array reads a group's part of a column of the [Table.Schema].
func (t *Table) Array(group int, field arrow.Field) (a arrow.Array, err error) {
	err = t.with(group, field.Name, func(column file.ColumnChunkReader) error {
		var content [][]byte
		switch column := column.(type) {
		case *file.Float64ColumnChunkReader:
			values, err := byRow(t, nil, column.ReadBatch)
			if content = [][]byte{arrow.GetBytes(values)}; err != nil {
				return err
			}
		case *file.Int64ColumnChunkReader:
			values, err := byRow(t, nil, column.ReadBatch)
			if content = [][]byte{arrow.GetBytes(values)}; err != nil {
				return err
			}
		case *file.BooleanColumnChunkReader:
			values, err := byRow(t, nil, column.ReadBatch)
			if content = [][]byte{bitmap(values, true)}; err != nil {
				return err
			}
		case *file.ByteArrayColumnChunkReader:
			if t.texts, err = byRow(t, t.texts, column.ReadBatch); err != nil {
				return err
			}
			content = joined(t.texts)
		default:
			return fmt.Errorf("its column %s is not int64, float64, bool or string", field.Name)
		}
		buffers := []*memory.Buffer{memory.NewBufferBytes(bitmap(t.levels, 1))}
		for _, bytes := range content {
			buffers = append(buffers, memory.NewBufferBytes(bytes))
		}
		a = array.MakeFromData(array.NewData(field.Type, len(t.levels), buffers, nil, array.UnknownNullCount, 0))
		return nil
	})
	return a, err
}

// byRow is like fill, but has a zero for each null.
func byRow[T any](t *Table, into []T, read func(int64, []T, []int16, []int16) (int64, int, error)) ([]T, error) {
	values, err := fill(t, into, read)
	if err != nil {
		return nil, err
	}
	var zero T
	return spread(values, t.levels, zero), nil
}

func bitmap[T comparable](values []T, set T) []byte {
	bits := make([]byte, bitutil.BytesForBits(int64(len(values))))
	for i, value := range values {
		if value == set {
			bitutil.SetBit(bits, i)
		}
	}
	return bits
}

// joined gives the offsets and the bytes of texts. A row group holds far less than 2 GB of them.
func joined(texts []parquet.ByteArray) [][]byte {
	offsets := make([]int32, len(texts)+1)
	for i, text := range texts {
		offsets[i+1] = offsets[i] + int32(len(text))
	}
	bytes := make([]byte, offsets[len(texts)])
	for i, text := range texts {
		copy(bytes[offsets[i]:], text)
	}
	return [][]byte{arrow.GetBytes(offsets), bytes}
}
