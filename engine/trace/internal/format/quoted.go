package format

import (
	"bytes"
	"slices"
)

// quoteReach is how far past the end of its first line a quoted field may go on.
const quoteReach = 8 << 10

// rowEnd returns the line feed that ends the first row of text. That is end, the
// first one, unless a quoted field has line breaks in it.
func rowEnd(text []byte, end int) int {
	if bytes.Count(text[:end], []byte(`"`))%2 == 0 || isComment(text) {
		return end
	}
	text = text[:min(len(text), end+quoteReach)]
	opening := true
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\n':
			return i
		case c == '"' && opening:
			length := quotedLength(text[i+1:])
			if length < 0 || holdsRecord(text[i+1:][:length]) {
				return end
			}
			i, opening = i+1+length, false
		case c != ' ':
			opening = isSeparator(rune(c))
		}
	}
	return end
}

func isSeparator(r rune) bool { return r == ',' || r == ';' || r == '\t' || r == '|' }

// quotedLength finds the closing quote, or returns -1 if none ends the field.
func quotedLength(text []byte) int {
	for i := 0; i+1 < len(text); i++ {
		switch {
		case text[i] != '"':
		case text[i+1] == '"':
			i++
		default:
			if after := bytes.TrimLeft(text[i+1:], " \r"); len(after) > 0 && (after[0] == '\n' || isSeparator(rune(after[0]))) {
				return i
			}
			return -1
		}
	}
	return -1
}

// holdsRecord keeps two stray quotes from swallowing the requests between them.
func holdsRecord(field []byte) bool {
	return slices.ContainsFunc(bytes.Split(field, []byte("\n"))[1:], func(line []byte) bool {
		fields := bytes.FieldsFunc(bytes.TrimSpace(line), isSeparator)
		return bytes.ContainsFunc(line, isSeparator) && slices.ContainsFunc(fields, func(f []byte) bool { return isNumber(trim(f)) }) ||
			looksLikeData(bytes.Fields(line))
	})
}
