package text_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/spingrid/spingrid/engine/text"
)

func as16(s string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(s)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func as32(s string, order binary.AppendByteOrder) (data []byte) {
	for _, r := range s {
		data = order.AppendUint32(data, uint32(r))
	}
	return data
}

func TestEveryUnicodeEncodingGivesTheSameText(t *testing.T) {
	const want = "# café 日本 𝛼\nseed = 1\n"
	for _, mark := range []string{"", "\uFEFF"} {
		for name, data := range map[string][]byte{
			"UTF-8":    []byte(mark + want),
			"UTF-16LE": as16(mark+want, binary.LittleEndian),
			"UTF-16BE": as16(mark+want, binary.BigEndian),
			"UTF-32LE": as32(mark+want, binary.LittleEndian),
			"UTF-32BE": as32(mark+want, binary.BigEndian),
		} {
			if got, err := text.Decode(data); err != nil || string(got) != want {
				t.Errorf("Decode, %s, mark %q: got %q, %v", name, mark, got, err)
			}
			if got, err := io.ReadAll(text.NewReader(bytes.NewReader(data))); err != nil || string(got) != want {
				t.Errorf("NewReader, %s, mark %q: got %q, %v", name, mark, got, err)
			}
		}
	}
}

func TestDecodeRepairs(t *testing.T) {
	for data, want := range map[string]string{
		"":                                     "",
		"caf\xe9 5\xb5s \x80":                  "café 5µs €",
		"\xef\xbb\xbfcaf\xe9":                  "café",
		"\x83\x65\x83\x58\x83\x67\x95\x5c = 1": "テスト表 = 1",
		"a\r\nb\rc\r\r\nd\n\x1a":               "a\nb\nc\nd\n",
		"café, caf\xe9":                        "café, café",
		"\uFEFF\uFEFFa":                        "a",
	} {
		if got, err := text.Decode([]byte(data)); err != nil || string(got) != want {
			t.Errorf("Decode(%q) = %q, %v; want %q", data, got, err, want)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for data, want := range map[string]string{
		"\xff\xfea\x00b":             "middle of a character",
		"PK\x03\x04\x14\x00\x00\x00": "binary",
	} {
		if _, err := text.Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%q): got %v, want an error with %q", data, err, want)
		}
	}
}

func TestReaderKeepsAnEarlyError(t *testing.T) {
	got, err := io.ReadAll(text.NewReader(iotest.TimeoutReader(strings.NewReader("abc"))))
	if string(got) != "abc" || !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("caf\xe9\r\n"))
	f.Add(as16("\uFEFFa = 1", binary.BigEndian))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := text.Decode(data); err == nil && (!utf8.Valid(got) || bytes.ContainsAny(got, "\r\x00")) {
			t.Errorf("Decode(%q) = %q", data, got)
		}
	})
}
