package format

import "io"

// parser reads the lines of one file.
type parser struct {
	// parse fills in r if the line is a request.
	parse func(line []byte, r *Record) (Kind, error)
	// parseMany, if not nil, reads the plainest requests, one a line, from the
	// start of text, and leaves the first line that it has any doubt about to parse.
	parseMany func(text []byte, records []Record) (rest []byte, count int)
	// finish, if not nil, is called after the last line.
	finish func()
	claim  claim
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
		if p.parseMany != nil && len(rest.footer) == 0 {
			if err := in.takeMany(p, l); err != nil {
				return err
			}
		}
		line, number := l.next()
		if number == 0 {
			if p.finish != nil {
				p.finish()
			}
			return l.failure()
		}
		record := in.blank(number)
		p.numbers.rounded = false
		kind, fault := Prose, errNotNumber
		if number != p.header && !isComment(line) {
			if kind, fault = p.parse(line, record); fault == nil && kind == Request {
				kind, fault = in.check(record)
			}
		}
		if fault != nil {
			err = rest.explain(number, line, fault)
		} else if err = rest.data(); err == nil {
			if p.numbers.rounded {
				in.Tallies[Rounded].Add(number)
			}
			err = in.accept(kind)
		}
		if err != nil {
			return l.blame(err)
		}
	}
}

func (in *Input) takeMany(p *parser, l *lines) error {
	for {
		var count int
		l.rest, count = p.parseMany(l.rest, in.batch[in.filled:])
		for i := range count {
			in.batch[in.filled+i].Line = l.number + 1 + int64(i)
		}
		l.number += int64(count)
		in.Tallies[Request].Count += int64(count)
		if in.filled += count; in.filled < batchSize {
			return nil
		}
		if err := in.flush(); err != nil {
			return err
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
