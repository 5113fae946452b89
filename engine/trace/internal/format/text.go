package format

import "io"

// parser reads the lines of one file.
type parser struct {
	// parse fills in r if the line is a request.
	parse func(line []byte, r *Record) (Kind, error)
	claim claim
	// header is the number of the line that names the columns, or 0.
	header int64
	// numbers, if not nil, is where parse notes a rounded number.
	numbers *numbers
}

func (in *Input) readText(formats []*Format, r io.Reader) error {
	l := newLines(in, r)
	f, s, err := in.detect(formats, l)
	if err != nil {
		return err
	}
	in.Format = f.Name
	p, err := f.open(in, s)
	if err != nil {
		return err
	}
	if p.numbers == nil {
		p.numbers = new(numbers)
	}
	rest := newProse(in, s, p.header)
	for {
		line, ok := l.next()
		if !ok {
			return l.failure()
		}
		record := in.blank(l.number)
		p.numbers.rounded = false
		kind, fault := Prose, errNotNumber
		if l.number != p.header && !isComment(line) {
			if kind, fault = p.parse(line, record); fault == nil && kind == Request {
				kind, fault = in.check(record)
			}
		}
		if fault != nil {
			err = rest.explain(l.number, line, fault)
		} else if err = rest.data(); err == nil {
			if p.numbers.rounded {
				in.Tallies[Rounded].Add(l.number)
			}
			err = in.accept(kind)
		}
		if err != nil {
			return l.blame(err)
		}
	}
}

// blame prefers a fault of the archive that is already known, since a bad line
// just before it is most likely its effect.
func (l *lines) blame(err error) error {
	if failure := l.failure(); failure != nil {
		return failure
	}
	return err
}
