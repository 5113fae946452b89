package format

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// blanks, as a delimiter, stands for any run of spaces and tabs.
const blanks = ' '

// splitter cuts a line into fields without their quotes and padding. Package
// encoding/csv allocates for each line, and knows neither blanks nor padding.
type splitter struct {
	delimiter byte
	fields    [][]byte
}

// split returns fields that are valid until the next call.
func (s *splitter) split(line []byte) [][]byte {
	s.cut(line)
	// A spreadsheet that held each line in one cell saves it in quotes.
	if len(s.fields) == 1 && len(line) > 0 && line[0] == '"' {
		s.cut(s.fields[0])
	}
	return s.fields
}

func (s *splitter) cut(line []byte) {
	s.fields = s.fields[:0]
	for more := true; more; {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.delimiter != '\t') {
			line = line[1:]
		}
		if len(line) == 0 && s.delimiter == blanks {
			return
		}
		field, rest, quoted := s.unquote(line)
		end := s.end(rest)
		if !quoted {
			field = rest[:end]
		}
		s.fields = append(s.fields, trim(field))
		if more = end < len(rest); more {
			line = rest[end+1:]
		}
	}
}

func (s *splitter) end(line []byte) int {
	for i, c := range line {
		if c == s.delimiter || c == '\t' && s.delimiter == blanks {
			return i
		}
	}
	return len(line)
}

// unquote takes a quoted field from the start of line, if it has one.
func (s *splitter) unquote(line []byte) (field, rest []byte, quoted bool) {
	if len(line) < 2 || line[0] != '"' && line[0] != '\'' {
		return nil, line, false
	}
	mark, doubled := line[0], false
	for i := 1; i < len(line); i++ {
		switch {
		case line[i] != mark:
		case i+1 < len(line) && line[i+1] == mark:
			i, doubled = i+1, true
		default:
			field, rest = line[1:i], line[i+1:]
			if len(trim(rest[:s.end(rest)])) > 0 {
				return nil, line, false
			}
			if doubled {
				field = bytes.ReplaceAll(field, []byte{mark, mark}, []byte{mark})
			}
			return field, rest, true
		}
	}
	return nil, line, false
}

// trim drops padding, also the kinds that cannot be seen.
func trim(field []byte) []byte {
	visible := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if len(field) == 0 || visible(field[0]) && visible(field[len(field)-1]) {
		return field
	}
	return bytes.TrimFunc(field, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
}

// filled is the number of fields up to the last that is not empty.
func filled(fields [][]byte) int {
	n := len(fields)
	for n > 0 && len(fields[n-1]) == 0 {
		n--
	}
	return n
}

// appendLower folds ASCII letters, without allocating as bytes.ToLower does.
func appendLower(to, word []byte) []byte {
	for i, c := range word {
		switch {
		case c >= 'A' && c <= 'Z':
			c += 'a' - 'A'
		case c >= utf8.RuneSelf: // in some code pages, what follows only looks like a letter
			return append(to, word[i:]...)
		}
		to = append(to, c)
	}
	return to
}

func isDigit(c byte) bool { return c-'0' <= 9 }
