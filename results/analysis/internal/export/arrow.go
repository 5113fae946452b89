package export

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/spingrid/spingrid/results/analysis/internal/table"
)

// Arrow copies the table at path as an IPC file (Feather 2), compressed with LZ4 as
// is usual. Each row group becomes a record batch.
func Arrow(ctx context.Context, w io.Writer, path string) error {
	source, err := table.Open(path)
	if err != nil {
		return err
	}
	defer source.Close()
	schema, out := source.Schema(), &sink{w: w}
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema), ipc.WithLZ4())
	if err != nil {
		return err
	}
	for group := range source.Groups() {
		columns := make([]arrow.Array, schema.NumFields())
		for i := range columns {
			if columns[i], err = source.Array(group, schema.Field(i)); err != nil {
				return err
			}
		}
		err = writer.Write(array.NewRecord(schema, columns, -1))
		if err = errors.Join(err, out.err, ctx.Err()); err != nil {
			return err
		}
	}
	err = writer.Close()
	return errors.Join(err, out.err)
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
