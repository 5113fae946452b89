package spool

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A packed block has four columns: the time since the record before, the key,
// the size, and the group with the flags. Each column drops the low zero bits
// and high zero bytes that all its values share, so that reading a value is one
// load, one mask and one shift, where a varint would branch on every byte.
//
//	4 × (width, shift) │ rows of equal length │ 8 spare bytes for the last load
const (
	columns      = 4
	headerSize   = 2 * columns
	spare        = 8
	largestBlock = headerSize + BlockSize*8*columns + spare
)

func (r *Record) tag() uint64 {
	tag := uint64(r.Group) << 2
	if r.Write {
		tag |= 1
	}
	if r.Named {
		tag |= 2
	}
	return tag
}

type column struct {
	offset int
	shift  uint8
	mask   uint64
}

func (c column) put(row []byte, value uint64) {
	binary.LittleEndian.PutUint64(row[c.offset:], value>>(c.shift&63))
}

func (c column) get(row []byte) uint64 {
	return binary.LittleEndian.Uint64(row[c.offset:]) & c.mask << (c.shift & 63)
}

func readHeader(packed []byte) (c [columns]column, rowSize int) {
	for i := range c {
		width := packed[2*i]
		c[i] = column{offset: rowSize, shift: packed[2*i+1], mask: 1<<(8*width) - 1}
		rowSize += int(width)
	}
	return c, rowSize
}

func pack(packed []byte, records []Record) []byte {
	var steps, keys, sizes, tags uint64
	previous := records[0].At
	for i := range records {
		r := &records[i]
		steps, keys, sizes, tags = steps|uint64(r.At-previous), keys|r.Key, sizes|uint64(r.Size), tags|r.tag()
		previous = r.At
	}
	for _, used := range [columns]uint64{steps, keys, sizes, tags} {
		shift := bits.TrailingZeros64(used) & 63
		packed = append(packed, byte((bits.Len64(used>>shift)+7)/8), byte(shift))
	}
	c, rowSize := readHeader(packed)
	size := headerSize + len(records)*rowSize + spare
	packed = slices.Grow(packed, size)[:size]
	row := packed[headerSize:]
	previous = records[0].At
	for i := range records {
		r := &records[i]
		c[0].put(row, uint64(r.At-previous))
		c[1].put(row, r.Key)
		c[2].put(row, uint64(r.Size))
		c[3].put(row, r.tag())
		previous, row = r.At, row[rowSize:]
	}
	return packed
}

func unpack(records []Record, packed []byte, at int64) {
	c, rowSize := readHeader(packed)
	row := packed[headerSize:]
	for i := range records {
		at += int64(c[0].get(row))
		tag := c[3].get(row)
		r := &records[i]
		r.At, r.Key, r.Size = at, c[1].get(row), int64(c[2].get(row))
		r.Group, r.Write, r.Named = uint32(tag>>2), tag&1 != 0, tag&2 != 0
		row = row[rowSize:]
	}
}
