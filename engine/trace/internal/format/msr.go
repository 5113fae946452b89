package format

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

var msr = &Format{
	Name: "msr",
	Doc:  "MSR Cambridge: time,host,disk,Read|Write,offset,size,response; 100 ns ticks and bytes",
	open: openMSR,
}

var msrLayout = layout{
	fields: 7, time: 1, op: 4, offset: 5, size: 6,
	timeUnit: 100, offsetUnit: 1, sizeUnit: 1,
	epoch: -11644473600, dated: true, trailing: true,
	header: "timestamp,hostname,disknumber,type,offset,size,responsetime",
	// The volumes are known by the names of their files, such as usr_0.
	volumeName: func(to []byte, fields [][]byte) ([]byte, error) {
		return appendNumber(append(appendLower(to, fields[1]), '_'), fields[2])
	},
}

func openMSR(in *Input, s *sample) (*parser, error) {
	p, columns := msrLayout.prepare(in, s)
	isOperation := func(field []byte) bool { _, ok := operationNamed(bytes.ToLower(field)); return ok }
	if p.claim == possible && columns.timeUnit == msrLayout.timeUnit && columns.mostlyDated(s) &&
		s.share(3, isOperation) > 0.5 && s.share(5, isNumber) > 0.5 {
		p.claim = certain
	}
	if s.delimiter == ',' && columns.fewest == 7 && columns.userOps == nil &&
		columns.timeUnit == 100 && columns.offsetUnit == 1 && columns.sizeUnit == 1 {
		p.parse = (&msrParser{general: columns}).parse
	}
	return p, nil
}

// msrParser reads lines as they were published in one pass, several times as
// fast as the general way, to which it leaves every other line.
type msrParser struct {
	general *columnParser
	// prefix is ",host,disk," of the last line that was read the general way.
	prefix []byte
	volume uint32
}

func (m *msrParser) parse(line []byte, r *Record) (Kind, error) {
	ticks, rest := leadingTicks(line)
	if len(rest) == len(line) {
		return m.general.parse(line, r)
	}
	if len(m.prefix) > 0 && bytes.HasPrefix(rest, m.prefix) && readPublished(rest[len(m.prefix):], r) {
		r.At = Time{int64(ticks/1e7) + msrLayout.epoch, int64(ticks%1e7) * 100}
		r.Volume = m.volume
		return Request, nil
	}
	kind, err := m.general.parse(line, r)
	if err == nil && kind == Request && rest[0] == ',' {
		fields := m.general.splitter.fields
		// With quotes or padding the length is off, and the prefix stays as it was.
		if n := len(fields[1]) + len(fields[2]) + 3; n <= len(rest) && bytes.Equal(rest[1:n-len(fields[2])-2], fields[1]) &&
			rest[n-1] == ',' && bytes.Equal(rest[n-len(fields[2])-1:n-1], fields[2]) {
			m.prefix, m.volume = append(m.prefix[:0], rest[:n]...), r.Volume
		}
	}
	return kind, err
}

var publishedOps = [2]struct {
	word   uint64
	length uint
	write  bool
}{
	'R' & 1: {binary.LittleEndian.Uint64([]byte("Read,\x00\x00\x00")), 5, false},
	'W' & 1: {binary.LittleEndian.Uint64([]byte("Write,\x00\x00")), 6, true},
}

// readPublished reads "Read|Write,offset,size,response".
func readPublished(rest []byte, r *Record) bool {
	if len(rest) < 8 {
		return false
	}
	// The first letter picks the word to expect, without a branch that is hard to predict.
	expected := &publishedOps[rest[0]&1]
	if binary.LittleEndian.Uint64(rest)&(1<<(8*expected.length&63)-1) != expected.word {
		return false
	}
	r.Write, rest = expected.write, rest[expected.length:]
	offset, afterOffset := leadingInteger(rest)
	if len(afterOffset) == len(rest) || len(afterOffset) == 0 || afterOffset[0] != ',' {
		return false
	}
	size, afterSize := leadingInteger(afterOffset[1:])
	if len(afterSize) == len(afterOffset)-1 || len(afterSize) == 0 || afterSize[0] != ',' {
		return false
	}
	r.Key, r.Size = offset, int64(size)
	return bytes.IndexByte(afterSize[1:], ',') < 0
}

// leadingTicks counts on the 18 digits that all real times have, so that the
// processor need not finish one part before it knows where the next one starts.
func leadingTicks(line []byte) (uint64, []byte) {
	if len(line) > 18 && line[18] == ',' && isDigit(line[0]) && isDigit(line[1]) {
		high, highDigits := eightDigits(line[2:], 8)
		if low, lowDigits := eightDigits(line[10:], 8); highDigits+lowDigits == 16 {
			return (uint64(line[0]-'0')*10+uint64(line[1]-'0'))*1e16 + high*1e8 + low, line[18:]
		}
	}
	return leadingInteger(line)
}

// leadingInteger reads up to 18 digits, eight at a time. It reads nothing of a
// longer number.
func leadingInteger(text []byte) (value uint64, rest []byte) {
	// A line lies in a larger buffer, so it is nearly always safe to look past its end.
	window := text[:min(cap(text), 24)]
	if len(window) < 24 {
		window = append(make([]byte, 0, 24), text...)[:24]
	}
	value, length := eightDigits(window, len(text))
	if length == 8 {
		second, more := eightDigits(window[8:], len(text)-8)
		if value, length = value*powersOfTen[more]+second, 8+more; more == 8 {
			third, more := eightDigits(window[16:], len(text)-16)
			if value, length = value*powersOfTen[more]+third, 16+more; length > 18 {
				return 0, text
			}
		}
	}
	return value, text[length:]
}

// eightDigits reads at most limit of the digits that eight bytes start with.
func eightDigits(text []byte, limit int) (word uint64, digits int) {
	const ones = 0x0101010101010101
	word = binary.LittleEndian.Uint64(text) ^ '0'*ones
	digits = min(bits.TrailingZeros64((word+0x76*ones|word)&(0x80*ones))>>3, limit)
	// Each product joins neighbours: into pairs, then fours, then all eight.
	word = word << uint(64-8*digits) * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	return word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff * (10000<<32 + 1) >> 32, digits
}

var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
