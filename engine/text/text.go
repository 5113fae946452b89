// Package text turns what editors and spreadsheets save into UTF-8.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\uFEFF"
	// endOfFile is the Ctrl-Z that DOS tools append.
	endOfFile = "\x1a"
	// sniffed is how many bytes decide the encoding.
	sniffed = 512
)

// Decode returns a small file as UTF-8 with LF line ends and no byte-order mark.
// It reads UTF-8, UTF-16 and UTF-32. Anything else is Shift JIS if it reads as
// Japanese, or else Windows-1252. Every line keeps its number.
func Decode(data []byte) ([]byte, error) {
	if wide, width := wideEncoding(data); wide != nil {
		if len(data)%width != 0 {
			return nil, fmt.Errorf("the file is UTF-%d but ends in the middle of a character; save it again as UTF-8", 8*width)
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	data = bytes.TrimRight(data, endOfFile)
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("the file holds binary data, not text; save it as plain text in UTF-8")
	}
	if !utf8.Valid(data) {
		data = fromCodePage(data)
	}
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		data = bytes.ReplaceAll(data, []byte(lineEnd), []byte("\n"))
	}
	return data, nil
}

// NewReader is for files too large for [Decode]. It converts UTF-16 and UTF-32
// to UTF-8 and drops a leading byte-order mark. Line ends and the bytes of a code
// page pass unchanged: give Decode the few pieces that are names, not numbers.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(sniffed)
	if err != nil {
		// Peek has consumed the error, which must come again after the text.
		buffered = bufio.NewReader(io.MultiReader(bytes.NewReader(head), failing{err}))
	}
	if wide, _ := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(buffered)
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		_, _ = buffered.Discard(len(byteOrderMark)) // they were just peeked
	}
	return buffered
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark or, without
// one, by where the zero bytes of ASCII fall. It is nil for any other text.
func wideEncoding(data []byte) (wide encoding.Encoding, width int) {
	head := data[:min(len(data), sniffed)]
	for _, candidate := range []struct {
		encoding.Encoding
		mark string
		low  int
	}{
		{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "\xff\xfe\x00\x00", 0},
		{utf32.UTF32(utf32.BigEndian, utf32.UseBOM), "\x00\x00\xfe\xff", 3},
		{utf16.UTF16(utf16.LittleEndian, utf16.UseBOM), "\xff\xfe", 0},
		{utf16.UTF16(utf16.BigEndian, utf16.UseBOM), "\xfe\xff", 1},
	} {
		if width := len(candidate.mark); bytes.HasPrefix(head, []byte(candidate.mark)) || widenedASCII(head, width, candidate.low) {
			return candidate.Encoding, width
		}
	}
	return nil, 0
}

// widenedASCII reports whether head, cut into units of this width, has no NUL
// and much printable ASCII in the byte at index low.
func widenedASCII(head []byte, width, low int) bool {
	ascii, units := 0, len(head)/width
	for ; len(head) >= width; head = head[width:] {
		zeros, c := bytes.Count(head[:width], []byte{0}), head[low]
		if zeros == width {
			return false
		}
		if zeros == width-1 && (c >= ' ' && c <= '~' || c == '\n' || c == '\r' || c == '\t') {
			ascii++
		}
	}
	return units > 0 && 3*ascii > units
}

// fromCodePage tells the two code pages apart by kana, whose lead bytes are
// rare symbols in Windows-1252.
func fromCodePage(data []byte) []byte {
	decoded, err := japanese.ShiftJIS.NewDecoder().Bytes(data)
	isKana := func(r rune) bool { return r < 0x3100 && unicode.In(r, unicode.Hiragana, unicode.Katakana) }
	if err == nil && !bytes.ContainsRune(decoded, utf8.RuneError) && bytes.ContainsFunc(decoded, isKana) {
		return decoded
	}
	decoded = make([]byte, 0, 2*len(data))
	for keep := mostlyUTF8(data); len(data) > 0; {
		r, size := utf8.DecodeRune(data)
		if size == 1 || !keep {
			if r, size = charmap.Windows1252.DecodeByte(data[0]), 1; r == utf8.RuneError {
				r = rune(data[0]) // as Windows does, which keeps distinct names distinct
			}
		}
		decoded, data = utf8.AppendRune(decoded, r), data[size:]
	}
	return decoded
}

// mostlyUTF8 is true of UTF-8 into which a few bytes of a code page were pasted.
func mostlyUTF8(data []byte) bool {
	valid := bytes.ToValidUTF8(data, nil)
	return len(valid)-utf8.RuneCount(valid) >= len(data)-len(valid)
}
