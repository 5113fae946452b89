package parquetfile

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"golang.org/x/sync/errgroup"
)

// A row group ends at whichever of these it reaches first.
const (
	groupRows      = 1 << 17
	groupCells     = 1 << 21
	groupTextBytes = 16 << 20
)

const (
	magic = "PAR1"
	// More encoders than this would only wait for the goroutine that writes the rows.
	maxEncoders = 8
)

// Writer writes one zstd-compressed table. One goroutine fills a row group while
// others compress the one before, so it holds two at most.
type Writer struct {
	fields   []Field
	rowLimit int
	rows     int64
	filling  *group
	err      error

	// The rest belongs to the background until it has been waited for.
	background errgroup.Group
	flushing   *group
	out        sink
	footer     *metadata.FileMetaDataBuilder
	groups     int
	hasNulls   []bool
}

type group struct {
	chunks          []chunk
	rows, textBytes int
}

// sink keeps write errors from Arrow, which would drop them or panic.
type sink struct {
	w      io.Writer
	offset int64
	err    error
}

func (s *sink) Tell() int64 { return s.offset }

func (s *sink) Write(p []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(p)
	}
	s.offset += int64(len(p))
	return len(p), nil
}

// NewWriter starts a table, with optional key-value metadata. Call [Writer.Close]
// even after an error, before closing out.
func NewWriter(out io.Writer, fields []Field, keyValues map[string]string) (*Writer, error) {
	table, err := newSchema(fields)
	if err != nil {
		return nil, err
	}
	var pairs metadata.KeyValueMetadata
	for _, key := range slices.Sorted(maps.Keys(keyValues)) {
		if err := pairs.Append(key, keyValues[key]); err != nil {
			return nil, err
		}
	}
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd))
	w := &Writer{
		fields: fields, rowLimit: min(groupRows, 1+groupCells/len(fields)),
		filling: newGroup(fields), flushing: newGroup(fields),
		out: sink{w: out}, footer: metadata.NewFileMetadataBuilder(table, properties, pairs),
		hasNulls: make([]bool, len(fields)),
	}
	_, _ = io.WriteString(&w.out, magic)
	return w, nil
}

var physicalTypes = [...]parquet.Type{
	Int64: parquet.Types.Int64, Float64: parquet.Types.Double, Bool: parquet.Types.Boolean, String: parquet.Types.ByteArray,
}

func newSchema(fields []Field) (*schema.Schema, error) {
	nodes := make(schema.FieldList, len(fields))
	for i, field := range fields {
		if slices.ContainsFunc(fields[:i], func(f Field) bool { return f.Name == field.Name }) {
			return nil, fmt.Errorf("two columns are named %q", field.Name)
		}
		var logical schema.LogicalType = schema.NoLogicalType{}
		if field.Type == String {
			logical = schema.StringLogicalType{}
		}
		var err error
		if nodes[i], err = schema.NewPrimitiveNodeLogical(field.Name, parquet.Repetitions.Optional, logical, physicalTypes[field.Type], -1, -1); err != nil {
			return nil, err
		}
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1)
	if err != nil {
		return nil, err
	}
	return schema.NewSchema(root), nil
}

func newGroup(fields []Field) *group {
	g := &group{chunks: make([]chunk, len(fields))}
	for i, field := range fields {
		g.chunks[i] = chunk{typ: field.Type, wordNumber: map[string]uint32{}}
	}
	return g
}

// Rows counts the rows written so far.
func (w *Writer) Rows() int64 { return w.rows }

// Write adds a row, which follows the fields and is not kept. The first error is final.
func (w *Writer) Write(row []Value) error {
	if w.err == nil && len(row) != len(w.fields) {
		w.err = fmt.Errorf("a row has %d values for %d columns", len(row), len(w.fields))
	}
	if w.err != nil {
		return w.err
	}
	g := w.filling
	for i := range row {
		switch v, c := &row[i], &g.chunks[i]; {
		case v.typ == 0:
			c.present.add(0)
		case v.typ != c.typ:
			w.err = fmt.Errorf("the %v column %s cannot hold the %v %v", c.typ, w.fields[i].Name, v.typ, *v)
			return w.err
		case v.typ == String:
			c.present.add(1)
			g.textBytes += c.addText(v.text)
		default:
			c.present.add(1)
			c.numbers = append(c.numbers, v.bits)
		}
	}
	w.rows++
	if g.rows++; g.rows == w.rowLimit || g.textBytes >= groupTextBytes {
		w.flush()
	}
	return w.err
}

func (w *Writer) flush() {
	if w.err = w.background.Wait(); w.err == nil {
		w.filling, w.flushing = w.flushing, w.filling
		w.background.Go(func() error { return guard(w.writeGroup) })
	}
}

func (w *Writer) writeGroup() error {
	g := w.flushing
	var encoders errgroup.Group
	encoders.SetLimit(min(runtime.GOMAXPROCS(0), maxEncoders))
	for i := range g.chunks {
		encoders.Go(func() error {
			return guard(func() error { g.chunks[i].encode(); return nil })
		})
	}
	if err := encoders.Wait(); err != nil {
		return err
	}

	described := w.footer.AppendRowGroup()
	described.SetNumRows(g.rows)
	var rawBytes int64
	for i := range g.chunks {
		c, column := &g.chunks[i], described.NextColumnChunk()
		if err := w.writeChunk(c, g.rows, column); err != nil {
			return err
		}
		rawBytes += column.Contents().MetaData.TotalUncompressedSize
		w.hasNulls[i] = w.hasNulls[i] || c.statistics.NullCount > 0
		c.reset()
	}
	g.rows, g.textBytes = 0, 0
	if err := described.Finish(rawBytes, int16(w.groups)); err != nil {
		return err
	}
	w.groups++
	return w.out.err
}

func (w *Writer) writeChunk(c *chunk, rows int, column *metadata.ColumnChunkMetaDataBuilder) error {
	pages, err := file.NewPageWriter(&w.out, compress.Codecs.Zstd, 0, column, 0, 0, memory.DefaultAllocator, false, nil, nil)
	if err != nil {
		return err
	}
	encoding := parquet.Encodings.Plain
	if c.typ == String {
		encoding = parquet.Encodings.RLEDict
		// Arrow compresses a dictionary itself, but takes a data page as it is.
		dictionary := file.NewDictionaryPage(memory.NewBufferBytes(c.dictionary), int32(len(c.words)), parquet.Encodings.Plain)
		if _, err := pages.WriteDictionaryPage(dictionary); err != nil {
			return err
		}
	}
	data := file.NewDataPageV1(memory.NewBufferBytes(c.compressed), int32(rows),
		encoding, parquet.Encodings.RLE, parquet.Encodings.RLE, int32(len(c.page)))
	if _, err := pages.WriteDataPage(data); err != nil {
		return err
	}
	column.SetStats(c.statistics)
	return pages.Close(c.typ == String, false)
}

// Close writes the last row group and the footer. It leaves the output open.
func (w *Writer) Close() error {
	if w.err == nil && w.filling.rows > 0 {
		w.flush()
	}
	if err := w.background.Wait(); w.err == nil {
		w.err = err
	}
	if w.err == nil {
		w.err = guard(w.writeFooter)
	}
	return w.err
}

func (w *Writer) writeFooter() error {
	hints, err := w.pandasHints()
	if err != nil {
		return err
	}
	if err := w.footer.AppendKeyValueMetadata("pandas", string(hints)); err != nil {
		return err
	}
	footer, err := w.footer.Finish()
	if err != nil {
		return err
	}
	size, err := footer.WriteTo(&w.out, nil)
	if err != nil {
		return err
	}
	_, _ = w.out.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(size)), magic...))
	return w.out.err
}

// pandasHints asks pandas for its nullable types where a column has nulls. It
// would otherwise turn integers into floats, and booleans into objects.
func (w *Writer) pandasHints() ([]byte, error) {
	nullable := map[Type]string{Int64: "Int64", Bool: "boolean"}
	columns := []map[string]any{}
	for i, field := range w.fields {
		if dtype, ok := nullable[field.Type]; ok && w.hasNulls[i] {
			columns = append(columns, map[string]any{
				"name": field.Name, "field_name": field.Name, "pandas_type": field.Type.String(), "numpy_type": dtype, "metadata": nil,
			})
		}
	}
	return json.Marshal(map[string]any{"index_columns": []any{}, "column_indexes": []any{}, "columns": columns})
}

// guard turns a panic, which is how Arrow reports some errors, into an error.
func guard(action func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("parquet: %v", cause)
		}
	}()
	return action()
}
