package format

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spingrid/spingrid/engine/text"
)

const (
	batchSize = 2048
	// These bounds keep sums of addresses and sizes far from overflow.
	largestRequest = 1 << 40
	highestOffset  = 1 << 61
)

// Input is one file while it is read.
type Input struct {
	Report
	// Context ends the reading.
	Context  context.Context
	settings *Settings
	names    *Names
	sink     Sink
	// batch[discarded:filled] have yet to reach the sink.
	batch             []Record
	discarded, filled int
	// detected is true if the user did not name the format.
	detected bool
}

// Take accepts what a format made of one line or record: a request, something
// else that is only counted, or, if fault is not nil, nothing.
func (in *Input) Take(r *Record, kind Kind, fault error) error {
	if fault == nil && kind == Request {
		kind, fault = in.check(r)
	}
	if fault != nil {
		return in.malformed(r.Line, nil, fault)
	}
	*in.blank(r.Line) = *r
	return in.accept(kind)
}

func (in *Input) check(r *Record) (Kind, error) {
	switch {
	case r.Size == 0:
		return ZeroLength, nil
	case r.Size < 0 || r.Size > largestRequest:
		return 0, fmt.Errorf("a size of %d bytes is not possible", r.Size)
	case !in.Objects && r.Key > highestOffset:
		return 0, fmt.Errorf("an offset of %d bytes is not possible", int64(r.Key))
	}
	return Request, nil
}

// blank returns the place of the next request, to be filled where it lies.
func (in *Input) blank(line int64) *Record {
	if in.batch == nil {
		in.batch = make([]Record, batchSize)
	}
	r := &in.batch[in.filled]
	*r = Record{}
	r.Line = line
	return r
}

// accept counts the blank record, and keeps it if it is a request.
func (in *Input) accept(kind Kind) error {
	in.Tallies[kind].Add(in.batch[in.filled].Line)
	if kind != Request {
		return nil
	}
	if in.filled++; in.filled < batchSize {
		return nil
	}
	return in.flush()
}

func (in *Input) flush() error {
	batch := in.batch[in.discarded:in.filled]
	in.discarded, in.filled = 0, 0
	if err := in.Context.Err(); err != nil || len(batch) == 0 {
		return err
	}
	return in.sink.Add(batch)
}

// restart forgets the requests so far, which turned out to be mere events.
func (in *Input) restart() {
	for _, kind := range []Kind{Request, Trim, Flush, ZeroLength, NoData} {
		in.Tallies[Event].Count += in.Tallies[kind].Count
		in.Tallies[kind] = Tally{}
	}
	in.discarded = in.filled
	if in.sink != nil {
		in.sink.Restart()
	}
}

// malformed counts a bad line, or returns the error that stops the reading.
func (in *Input) malformed(number int64, line []byte, fault error) error {
	if in.settings.SkipMalformed && in.FirstMalformed != "" {
		in.Tallies[Malformed].Add(number)
		return nil
	}
	problem, remedy := fault.Error(), "mend it"
	if known := new(Error); errors.As(fault, &known) {
		problem, remedy = known.Problem, known.Remedy
	}
	if line != nil {
		problem += ", in " + quote(line)
	}
	if !in.settings.SkipMalformed {
		return errorf(remedy+`, or set on_error = "skip" to go on without it`, "%s: %s (read as %s)", in.Place(number), problem, in.Format)
	}
	in.Tallies[Malformed].Add(number)
	in.FirstMalformed = problem
	return nil
}

func (in *Input) assume(format string, args ...any) {
	in.Assumptions = append(in.Assumptions, fmt.Sprintf(format, args...))
}

// quote shows a piece of a file in a message, safely and not too much of it.
func quote(piece []byte) string {
	const limit = 120
	if len(piece) > limit {
		return fmt.Sprintf("%q…", piece[:limit])
	}
	return fmt.Sprintf("%q", piece)
}

// Names numbers the volumes and the text ids of all the files of a trace.
type Names struct{ Volumes, Objects Table }

// Table numbers names from 0. The zero value is empty.
type Table struct {
	List    []string
	numbers map[string]uint32
	last    uint32
}

func (t *Table) number(name []byte) uint32 {
	if len(t.List) > 0 && t.List[t.last] == string(name) {
		return t.last
	}
	number, known := t.numbers[string(name)]
	if !known {
		if !utf8.Valid(name) {
			if decoded, err := text.Decode(name); err == nil {
				return t.number(decoded)
			}
		}
		if t.numbers == nil {
			t.numbers = map[string]uint32{}
		}
		number = uint32(len(t.List))
		t.List = append(t.List, string(name))
		t.numbers[t.List[number]] = number
	}
	t.last = number
	return number
}

// Volume returns the number of the volume with this name.
func (in *Input) Volume(name []byte) uint32 { return in.names.Volumes.number(name) }

// SetObject gives r the object with this id. Only a number written in the one
// plain way counts as a number, so that "007" and "7" stay two objects.
func (in *Input) SetObject(r *Record, id []byte) {
	if number, ok := plainInteger(id); ok && (id[0] != '0' || len(id) == 1) {
		r.Key, r.Named = number, false
		return
	}
	r.Key, r.Named = uint64(in.names.Objects.number(id)), true
}

// CompareNames orders volumes as a person would: "2" before "10", in any letter case.
func CompareNames(a, b string) int {
	return cmp.Or(slices.Compare(sortKey(a), sortKey(b)), strings.Compare(a, b))
}

func sortKey(name string) (key []string) {
	for name = strings.ToLower(name); name != ""; {
		digits := len(name) - len(strings.TrimLeft(name, "0123456789"))
		if digits == 0 {
			key, name = append(key, name[:1]), name[1:]
			continue
		}
		key, name = append(key, fmt.Sprintf("%040s", name[:digits])), name[digits:]
	}
	return key
}
