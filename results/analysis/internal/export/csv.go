// Package export copies a result table to CSV or to an Arrow IPC file.
package export

import (
	"context"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spingrid/spingrid/results/internal/parquetfile"
)

// Line builds lines of CSV. encoding/csv cannot tell empty text from null.
type Line struct{ bytes []byte }

// Add appends an int64, float64, bool or string. nil and NaN are empty fields.
func (l *Line) Add(value any) { l.bytes = append(appendField(l.bytes, value), ',') }

// End finishes the line, which is valid until the next call of Add.
func (l *Line) End() []byte {
	line := l.bytes
	line[len(line)-1], l.bytes = '\n', line[:0]
	return line
}

func appendField(to []byte, value any) []byte {
	switch value := value.(type) {
	case int64:
		return strconv.AppendInt(to, value, 10)
	case bool:
		return strconv.AppendBool(to, value)
	case string:
		return appendText(to, value)
	case float64:
		if math.IsNaN(value) {
			return to
		}
		if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e15) {
			return strconv.AppendFloat(to, value, 'e', -1, 64)
		}
		to = strconv.AppendFloat(to, value, 'f', -1, 64)
		if value == math.Trunc(value) {
			// Readers guess a column's type from its first rows.
			to = append(to, ".0"...)
		}
	}
	return to
}

func appendText(to []byte, text string) []byte {
	// A spreadsheet runs a formula even from between quotes, but not after an apostrophe.
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && strings.IndexByte("=+-@", start[0]) >= 0 {
		text = "'" + text
	}
	if text != "" && !strings.ContainsAny(text, ",;\"\t\r\n") && text == strings.TrimSpace(text) {
		return append(to, text...)
	}
	return append(append(append(to, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// CSV copies the table at path as UTF-8 text with a header.
func CSV(ctx context.Context, w io.Writer, path string) error {
	table, err := parquetfile.Open(path)
	if err != nil {
		return err
	}
	defer table.Close()
	var line Line
	for _, field := range table.Fields() {
		line.Add(field.Name)
	}
	_, err = w.Write(line.End())

	// Labels repeat for many rows, so each column keeps its last field.
	values, fields := make([]parquetfile.Value, len(table.Fields())), make([][]byte, len(table.Fields()))
	for row := 0; err == nil && table.Next(); row++ {
		for i, value := range table.Row() {
			if value != values[i] {
				values[i], fields[i] = value, appendField(fields[i][:0], value.Any())
			}
			line.bytes = append(append(line.bytes, fields[i]...), ',')
		}
		if _, err = w.Write(line.End()); err == nil && row%(1<<15) == 0 {
			err = ctx.Err()
		}
	}
	if err != nil {
		return err
	}
	return table.Err()
}
