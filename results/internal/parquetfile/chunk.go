package parquetfile

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/parquet/metadata"
)

// Longer strings get no minimum and maximum, which would bloat the footer.
const longestStatistic = 128

// runs is a sequence of small numbers, run-length encoded.
type runs []run

type run struct{ value, count uint32 }

func (r *runs) add(value uint32) {
	if n := len(*r); n > 0 && (*r)[n-1].value == value {
		(*r)[n-1].count++
	} else {
		*r = append(*r, run{value, 1})
	}
}

// appendTo writes Parquet's hybrid encoding, of which it uses only the runs.
func (r runs) appendTo(out []byte, bitWidth int) []byte {
	for _, run := range r {
		out = binary.AppendUvarint(out, uint64(run.count)<<1)
		for shift := 0; shift < bitWidth; shift += 8 {
			out = append(out, byte(run.value>>shift))
		}
	}
	return out
}

// chunk is one column of one row group. It becomes a single data page: plain
// values, or for strings indices into a dictionary page.
type chunk struct {
	typ Type
	// present is 1 for each value and 0 for each null.
	present runs
	numbers []uint64

	indices    runs
	words      []string
	wordNumber map[string]uint32

	// encode sets the rest.
	dictionary, page, compressed []byte
	statistics                   metadata.EncodedStatistics
}

// addText returns the bytes by which the dictionary grew.
func (c *chunk) addText(s string) (grown int) {
	if n := len(c.indices); n > 0 && c.words[c.indices[n-1].value] == s {
		c.indices[n-1].count++
		return 0
	}
	number, known := c.wordNumber[s]
	if !known {
		number, grown = uint32(len(c.words)), len(s)
		c.wordNumber[s] = number
		c.words = append(c.words, s)
	}
	c.indices.add(number)
	return grown
}

func (c *chunk) reset() {
	c.present, c.numbers, c.indices, c.words = c.present[:0], c.numbers[:0], c.indices[:0], c.words[:0]
	clear(c.wordNumber)
}

func (c *chunk) encode() {
	raw := c.present.appendTo(append(c.page[:0], 0, 0, 0, 0), 1)
	binary.LittleEndian.PutUint32(raw, uint32(len(raw)-4))

	switch c.typ {
	case String:
		bitWidth := bits.Len(uint(max(len(c.words)-1, 1)))
		raw = c.indices.appendTo(append(raw, byte(bitWidth)), bitWidth)
		c.encodeDictionary()
	case Bool:
		for i, bit := range c.numbers {
			if i%8 == 0 {
				raw = append(raw, 0)
			}
			raw[len(raw)-1] |= byte(bit) << (i % 8)
		}
	default:
		raw = slices.Grow(raw, 8*len(c.numbers))
		for _, n := range c.numbers {
			raw = binary.LittleEndian.AppendUint64(raw, n)
		}
	}
	c.page, c.compressed = raw, compressor().EncodeAll(raw, c.compressed[:0])

	c.statistics = metadata.EncodedStatistics{HasNullCount: true}
	for _, run := range c.present {
		c.statistics.NullCount += int64(run.count * (1 - run.value))
	}
	if least, greatest, ok := c.bounds(); ok {
		c.statistics.SetMin(least).SetMax(greatest)
	}
}

func (c *chunk) encodeDictionary() {
	raw := c.dictionary[:0]
	for i, word := range c.words {
		// Readers refuse a whole table for one string that is not UTF-8.
		if !utf8.ValidString(word) {
			word = strings.ToValidUTF8(word, "\uFFFD")
			c.words[i] = word
		}
		raw = append(binary.LittleEndian.AppendUint32(raw, uint32(len(word))), word...)
	}
	c.dictionary = raw
}

// bounds returns the least and the greatest value, as the footer holds them.
func (c *chunk) bounds() (least, greatest []byte, ok bool) {
	plain := func(n uint64) []byte { return binary.LittleEndian.AppendUint64(nil, n) }
	switch {
	case len(c.words) > 0:
		low, high := slices.Min(c.words), slices.Max(c.words)
		return []byte(low), []byte(high), max(len(low), len(high)) <= longestStatistic
	case len(c.numbers) == 0:
		return nil, nil, false
	case c.typ == Float64:
		low, high := extremes(c.numbers, math.Float64frombits)
		// The format wants a zero bound to cover both zeros.
		if low == 0 {
			low = math.Copysign(0, -1)
		}
		if high == 0 {
			high = 0
		}
		return plain(math.Float64bits(low)), plain(math.Float64bits(high)), true
	}
	low, high := extremes(c.numbers, func(n uint64) int64 { return int64(n) })
	if c.typ == Bool {
		return []byte{byte(low)}, []byte{byte(high)}, true
	}
	return plain(uint64(low)), plain(uint64(high)), true
}

func extremes[T cmp.Ordered](numbers []uint64, decode func(uint64) T) (low, high T) {
	low, high = decode(numbers[0]), decode(numbers[0])
	previous := numbers[0]
	for _, n := range numbers {
		if n != previous {
			x := decode(n)
			low, high, previous = min(low, x), max(high, x), n
		}
	}
	return low, high
}
