// Package spool keeps a long sequence of requests in order of time, packed to
// about ten bytes each: in memory while it is short, else in a temporary file
// that has no name and so cannot be left behind.
//
// One goroutine writes a [Spool]; after that any number may read it.
package spool

import (
	"fmt"
	"os"
	"slices"
	"sort"
)

// Record is one request.
type Record struct {
	At int64
	// Key is an offset, an object's id or, if Named, the number of its name.
	Key  uint64
	Size int64
	// Group is the number of the volume, or whatever else the writer needs.
	Group        uint32
	Write, Named bool
}

const (
	// BlockSize is the most records that one read returns.
	BlockSize   = 2048
	memoryLimit = 4 << 20
)

// Spool is a sequence of records. The zero value is empty.
type Spool struct {
	store  *store
	blocks []block
}

type block struct {
	first, last int64
	offset      int64
	bytes       int32
	count       int32
}

// Append adds records that are in order, and no earlier than those before.
func (s *Spool) Append(records []Record) error {
	if s.store == nil {
		s.store = new(store)
	}
	for part := range slices.Chunk(records, BlockSize) {
		s.store.packed = pack(s.store.packed[:0], part)
		s.blocks = append(s.blocks, block{
			first: part[0].At, last: part[len(part)-1].At,
			offset: s.store.size, bytes: int32(len(s.store.packed)), count: int32(len(part)),
		})
		if err := s.store.write(s.store.packed); err != nil {
			return TemporaryError(err)
		}
	}
	return nil
}

// Span returns the first and last time of a spool that is not empty.
func (s *Spool) Span() (first, last int64) { return s.blocks[0].first, s.last() }

func (s *Spool) last() int64 { return s.blocks[len(s.blocks)-1].last }

// Reader reads a spool a block at a time, and allocates only for the first.
type Reader struct {
	store    *store
	blocks   []block
	from, to int64
	packed   []byte
	records  []Record
}

// Read returns a reader of the records with from ≤ At ≤ to.
func (s *Spool) Read(from, to int64) *Reader {
	start := sort.Search(len(s.blocks), func(i int) bool { return s.blocks[i].last >= from })
	return &Reader{store: s.store, blocks: s.blocks[start:], from: from, to: to}
}

// Next returns more records, or none at the end. The caller may change them,
// and they are valid until the next call.
func (r *Reader) Next() ([]Record, error) {
	if len(r.blocks) == 0 || r.blocks[0].first > r.to {
		return nil, nil
	}
	b := r.blocks[0]
	r.blocks = r.blocks[1:]
	if r.records == nil {
		r.records = make([]Record, BlockSize)
	}
	packed, err := r.fetch(b)
	if err != nil {
		return nil, TemporaryError(err)
	}
	records := r.records[:b.count]
	unpack(records, packed, b.first)
	if b.last > r.to {
		records = records[:sort.Search(len(records), func(i int) bool { return records[i].At > r.to })]
	}
	if b.first < r.from {
		records = records[sort.Search(len(records), func(i int) bool { return records[i].At >= r.from }):]
	}
	return records, nil
}

func (r *Reader) fetch(b block) ([]byte, error) {
	if r.store.file == nil {
		return r.store.memory[b.offset:][:b.bytes], nil
	}
	if r.packed == nil {
		r.packed = make([]byte, largestBlock)
	}
	_, err := r.store.file.ReadAt(r.packed[:b.bytes], b.offset)
	return r.packed[:b.bytes], err
}

// store holds packed blocks. Its file closes when it is collected.
type store struct {
	memory []byte
	file   *os.File
	size   int64
	packed []byte
}

func (s *store) write(data []byte) (err error) {
	s.size += int64(len(data))
	if s.file == nil {
		if s.memory = append(s.memory, data...); s.size <= memoryLimit {
			return nil
		}
		if s.file, err = Temporary(); err != nil {
			return err
		}
		data, s.memory = s.memory, nil
	}
	_, err = s.file.Write(data)
	return err
}

// TemporaryError adds the remedy to a failure of a temporary file.
func TemporaryError(err error) error {
	return fmt.Errorf("cannot keep the trace in a temporary file: %w; set TMPDIR to a folder with room", err)
}
