package export

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/spingrid/spingrid/results/analysis/internal/table"
	"github.com/spingrid/spingrid/results/internal/parquetfile"
)

const batchRows = 1 << 15

var arrowTypes = [...]arrow.DataType{
	parquetfile.Int64: arrow.PrimitiveTypes.Int64, parquetfile.Float64: arrow.PrimitiveTypes.Float64,
	parquetfile.Bool: arrow.FixedWidthTypes.Boolean, parquetfile.String: arrow.BinaryTypes.String,
}

// Arrow copies the table at path as an IPC file (Feather 2), compressed with LZ4 as is usual.
func Arrow(ctx context.Context, w io.Writer, path string) error {
	source, err := parquetfile.Open(path)
	if err != nil {
		return err
	}
	defer source.Close()
	schema, err := schemaOf(source, path)
	if err != nil {
		return err
	}
	out := &sink{w: w}
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema), ipc.WithLZ4())
	if err != nil {
		return err
	}
	batch := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer batch.Release()
	// Labels repeat for many rows, and need not be allocated for each.
	values, boxed := make([]parquetfile.Value, schema.NumFields()), make([]any, schema.NumFields())
	for more := true; more && err == nil; {
		rows := 0
		for ; rows < batchRows && source.Next(); rows++ {
			for i, value := range source.Row() {
				if value != values[i] {
					values[i], boxed[i] = value, value.Any()
				}
				appendValue(batch.Field(i), boxed[i])
			}
		}
		if more = rows == batchRows; rows > 0 {
			record := batch.NewRecord()
			err = writer.Write(record)
			record.Release()
		}
		err = errors.Join(err, out.err, source.Err(), ctx.Err())
	}
	if err != nil {
		return err
	}
	err = writer.Close()
	return errors.Join(err, out.err)
}

// schemaOf keeps the table's metadata, by which pandas reads integers with nulls as integers.
func schemaOf(source *parquetfile.Reader, path string) (*arrow.Schema, error) {
	t, err := table.Open(path)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	var fields []arrow.Field
	for _, field := range source.Fields() {
		fields = append(fields, arrow.Field{Name: field.Name, Type: arrowTypes[field.Type], Nullable: true})
	}
	metadata := arrow.MetadataFrom(t.Metadata())
	return arrow.NewSchema(fields, &metadata), nil
}

func appendValue(column array.Builder, value any) {
	switch value := value.(type) {
	case int64:
		column.(*array.Int64Builder).Append(value)
	case float64:
		column.(*array.Float64Builder).Append(value)
	case bool:
		column.(*array.BooleanBuilder).Append(value)
	case string:
		column.(*array.StringBuilder).Append(value)
	default:
		column.AppendNull()
	}
}

// sink keeps write errors from Arrow, which is not to be trusted with them.
type sink struct {
	w      io.Writer
	offset int64
	err    error
}

func (s *sink) Write(p []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(p)
	}
	s.offset += int64(len(p))
	return len(p), nil
}

// Seek only tells the position, which is all that Arrow asks.
func (s *sink) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return s.offset, nil
}
