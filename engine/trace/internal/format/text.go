package format

import (
	"bytes"
	"io"
	"regexp"
	"unicode"
)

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
	rest := &prose{in: in, splitter: splitter{delimiter: s.delimiter}, header: p.header, above: map[string]bool{}}
	var record Record
	for {
		line, ok := l.next()
		if !ok {
			return l.failure()
		}
		record = Record{Line: l.number}
		p.numbers.rounded = false
		kind, fault := Prose, errNotNumber
		if l.number != p.header && !isComment(line) {
			if kind, fault = p.parse(line, &record); fault == nil && kind == Request {
				kind, fault = in.check(&record)
			}
		}
		if fault != nil {
			err = rest.explain(l.number, line, fault)
		} else if err = rest.data(); err == nil {
			if p.numbers.rounded {
				in.Tallies[Rounded].Add(l.number)
			}
			err = in.accept(&record, kind)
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

// isComment leaves "#name" to the parser first, as it may be an object's id.
func isComment(line []byte) bool {
	return len(line) > 1 && line[0] == '#' && (line[1] == ' ' || line[1] == '#')
}

var (
	comment = regexp.MustCompile(`^["'\s]*(#|//|%|--\s|/\*|;+\s*\pL[^;]*$|;\s)`)
	// summary matches the line that opens a footer.
	summary = regexp.MustCompile(`(?i)^\W*(\pL[\pL ]*[:=]\s*\d|eof\b|end\b|` +
		`([\d,.]+\W+)?(\pL+\W+){0,3}((sub)?totals?|sum|summary|summe|gesamt|statistics|stats|count|mean|average|avg|` +
		`rows?|records|lines|entries|requests|events|elapsed|generated|exported|printed|created|source|notes?|done|finished|completed?)\b)|^\W*合計`)
)

func isBlank(line []byte) bool {
	return !bytes.ContainsFunc(line, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || r == 0 || r == unicode.ReplacementChar
	})
}

// looksLikeData tells a damaged record from a sentence with a number in it.
func looksLikeData(fields [][]byte) bool {
	numeric, words := 0, 0
	for _, field := range fields {
		if isNumber(field) {
			numeric++
		} else if len(field) > 0 {
			words++
		}
	}
	return numeric > words || numeric >= 2 && numeric+1 >= words && numeric+words >= 4
}

// prose decides about the lines that the parser refuses. Words may stand above
// the data and a summary below it; anything else is malformed.
type prose struct {
	in *Input
	splitter
	header  int64
	started bool
	// above holds the title and header, which come again where files were joined.
	above map[string]bool
	// footer is held back, because more data would make it malformed.
	footer []refusal
}

type refusal struct {
	number int64
	line   []byte
	fault  error
}

const longestProse = 1000

func (p *prose) explain(number int64, line []byte, fault error) error {
	line = trim(line)
	if isBlank(line) {
		return nil
	}
	fields := p.split(line)
	switch {
	case number <= p.header, !p.started && p.header == 0 && len(p.above) < longestProse && !looksLikeData(fields):
		p.above[string(line)] = true
	case comment.Match(line), p.above[string(line)]:
	case p.started && len(p.footer) < longestProse && p.isFooter(line, fields):
		p.footer = append(p.footer, refusal{number, bytes.Clone(line), fault})
	default:
		if err := p.data(); err != nil {
			return err
		}
		return p.in.malformed(number, line, fault)
	}
	p.in.Tallies[Prose].Add(number)
	return nil
}

func (p *prose) isFooter(line []byte, fields [][]byte) bool {
	if looksLikeData(fields) && isNumber(fields[0]) {
		return false
	}
	return len(p.footer) > 0 || summary.Match(line)
}

// data notes a line that is, or should have been, a record.
func (p *prose) data() error {
	p.started = true
	if len(p.footer) == 0 {
		return nil
	}
	return p.refuseFooter()
}

func (p *prose) refuseFooter() error {
	for _, r := range p.footer {
		p.in.Tallies[Prose].Count--
		if err := p.in.malformed(r.number, r.line, r.fault); err != nil {
			return err
		}
	}
	p.footer = p.footer[:0]
	return nil
}
