package format

import (
	"bufio"
	"errors"
	"io"
	"slices"
)

// readRecords reads a file of records of one size. decode sets all of r but its line.
func (in *Input) readRecords(content io.Reader, size int, decode func(record []byte, r *Record) (Kind, error)) error {
	buffered := bufio.NewReaderSize(content, size*batchSize)
	r := Record{Volume: in.Volume(nil)}
	for {
		chunk, failure := buffered.Peek(size * batchSize)
		if err := in.Context.Err(); err != nil {
			return err
		}
		if failure != nil && !errors.Is(failure, io.EOF) {
			return failure
		}
		for record := range slices.Chunk(chunk, size) {
			if r.Line++; len(record) < size {
				return errorf(checkCopy+", and that format is right",
					"%s: the record is cut short: the file ends after %d of its %d bytes (read as %s)", in.Place(r.Line), len(record), size, in.Format)
			}
			kind, fault := decode(record, &r)
			if err := in.Take(&r, kind, fault); err != nil {
				return err
			}
		}
		if failure != nil {
			return nil
		}
		_, _ = buffered.Discard(len(chunk)) // it was just peeked
	}
}

// mostRecords reports whether nine in ten of the whole records in head pass the test.
func mostRecords(head []byte, size int, test func(record []byte) bool) bool {
	passed, count := 0, len(head)/size
	for record := range slices.Chunk(head[:count*size], size) {
		if test(record) {
			passed++
		}
	}
	return count > 0 && 10*passed >= 9*count
}
