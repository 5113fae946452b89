package store

import (
	"encoding/binary"
	"errors"
	"math"
)

// A number is one of these tags, as a uvarint. Counters and constant columns then
// take a byte or two, and the remaining bits of a float would not compress anyway.
const (
	tagFloat = iota // followed by its eight bytes
	tagNull
	tagAsAbove
	tagZero // and n more for the whole number n
)

// appendRows encodes a table of n rows. Equal tables give equal bytes, although
// processors differ in the NaNs they make.
func appendRows(out []byte, n int, rowAt func(int) (label string, numbers []float64)) ([]byte, error) {
	out = binary.AppendUvarint(out, uint64(n))
	var above []float64
	for i := range n {
		label, row := rowAt(i)
		if i == 0 {
			out = binary.AppendUvarint(out, uint64(len(row)))
		} else if len(row) != len(above) {
			return nil, errors.New("the rows of a result differ in length")
		}
		out = append(binary.AppendUvarint(out, uint64(len(label))), label...)
		for j, x := range row {
			switch bits := math.Float64bits(x); {
			case math.IsNaN(x):
				out = append(out, tagNull)
			case i > 0 && bits == math.Float64bits(above[j]):
				out = append(out, tagAsAbove)
			case !math.Signbit(x) && x < 1<<53 && x == math.Trunc(x):
				out = binary.AppendUvarint(out, tagZero+uint64(x))
			default:
				out = binary.LittleEndian.AppendUint64(append(out, tagFloat), bits)
			}
		}
		above = row
	}
	return out, nil
}

// Rows reads one table of a run, in the manner of bufio.Scanner.
type Rows struct {
	// Label is a device's role, and empty in other tables.
	Label string
	// Numbers is overwritten by Next.
	Numbers []float64

	run  *Run
	d    decoder
	left int
}

func (r *Run) rows(section []byte) *Rows {
	rows := &Rows{run: r, d: decoder{rest: section}}
	if len(section) > 0 {
		rows.left = rows.d.count()
	}
	if rows.left > 0 {
		rows.Numbers = make([]float64, rows.d.count())
	}
	return rows
}

// Next moves to the next row. It returns false at the end or at an error.
func (r *Rows) Next() bool {
	if r.left == 0 || r.d.bad {
		return false
	}
	r.left--
	if label := r.d.section(); string(label) != r.Label {
		r.Label = string(label)
	}
	for j := range r.Numbers {
		var tag uint64
		// Nearly every tag is one byte, which is not worth a call.
		if rest := r.d.rest; len(rest) > 0 && rest[0] < 0x80 {
			tag, r.d.rest = uint64(rest[0]), rest[1:]
		} else {
			tag = r.d.uvarint()
		}
		switch tag {
		case tagFloat:
			r.Numbers[j] = math.Float64frombits(r.d.uint64())
		case tagNull:
			r.Numbers[j] = math.NaN()
		case tagAsAbove:
		default:
			r.Numbers[j] = float64(tag - tagZero)
		}
	}
	return !r.d.bad
}

// Err returns what stopped Next before the end.
func (r *Rows) Err() error {
	if r.d.bad {
		return r.run.store.damaged(r.run.id)
	}
	return nil
}
