package diag

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

const (
	maxPrinted = 50
	// A line or a message is cut to these many characters.
	maxLine, maxMessage = 110, 1500
)

// Err returns every mistake in the order of the file, or nil if there is none.
//
// HCL's own writer is not used because it prints lines of any length, and cannot
// point at a column without colour.
func (l *List) Err() error {
	if len(l.mistakes) == 0 {
		return nil
	}
	sorted := slices.SortedStableFunc(slices.Values(l.mistakes), func(a, b *mistake) int {
		return cmp.Compare(a.at.Start.Byte, b.at.Start.Byte)
	})
	var out strings.Builder
	switch {
	case l.Verdict != "":
		fmt.Fprintf(&out, "%s %s", l.Path, l.Verdict)
	case len(sorted) == 1:
		fmt.Fprintf(&out, "%s has a mistake", l.Path)
	case len(sorted) == maxKept:
		fmt.Fprintf(&out, "%s has at least %d mistakes; is it a sweep file?", l.Path, maxKept)
	default:
		fmt.Fprintf(&out, "%s has %d mistakes", l.Path, len(sorted))
	}
	for _, m := range sorted[:min(len(sorted), maxPrinted)] {
		l.render(&out, m)
	}
	if len(sorted) > maxPrinted {
		fmt.Fprintf(&out, "\n\nThese are the first %d.", maxPrinted)
	}
	return errors.New(out.String())
}

func (l *List) render(out *strings.Builder, m *mistake) {
	if m.at.Start.Line == 0 {
		fmt.Fprintf(out, "\n\n%s: %s", l.Path, tidy(m.problem))
	} else {
		fmt.Fprintf(out, "\n\n%s:%d:%d: %s", l.Path, m.at.Start.Line, m.at.Start.Column, tidy(m.problem))
		line, marks := l.excerpt(m.at.Start.Byte, m.at.End.Byte)
		number := strconv.Itoa(m.at.Start.Line)
		fmt.Fprintf(out, "\n  %s | %s\n  %*s | %s", number, line, len(number), "", marks)
	}
	for i, point := range m.points {
		fmt.Fprintf(out, "\n  %s %s", [...]string{"for", "and for"}[min(i, 1)], tidy(point))
	}
	if m.unnamed > 0 && l.Partial {
		fmt.Fprintf(out, "\n  and for at least %s more", Count(m.unnamed))
	} else if m.unnamed > 0 {
		fmt.Fprintf(out, "\n  and for %s more", Count(m.unnamed))
	}
	if m.remedy != "" {
		fmt.Fprintf(out, "\n  %s", tidy(m.remedy))
	}
}

// excerpt returns the line on which a range starts, and marks to put under the range.
func (l *List) excerpt(start, end int) (line, marks string) {
	start = min(start, len(l.Source))
	before := []rune(string(l.Source[bytes.LastIndexByte(l.Source[:start], '\n')+1 : start]))
	rest, _, _ := bytes.Cut(l.Source[start:], []byte("\n"))
	if len(before) > maxLine*2/3 {
		before = append([]rune("..."), before[len(before)-maxLine/2:]...)
	}
	room := maxLine - len(before)
	marked := clip(string(rest[:max(0, min(end-start, len(rest)))]), room)
	line = printable(strings.ReplaceAll(string(before)+clip(string(rest), room), "\t", " "))
	return line, strings.Repeat(" ", columns(string(before))) + strings.Repeat("^", max(1, columns(marked)))
}

func columns(text string) (n int) {
	for _, r := range text {
		n++
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			n++
		}
	}
	return n
}

func tidy(message string) string {
	lines := strings.Split(clip(strings.ReplaceAll(message, "\n\n", "\n"), maxMessage), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n  ")
}

func clip(text string, length int) string {
	for i := range text {
		if length--; length < 0 {
			return text[:i] + "..."
		}
	}
	return text
}

// printable keeps the file's bytes from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Count writes a whole number with commas between the thousands.
func Count[T int | int64 | float64](n T) string {
	if float64(n) >= 1e15 {
		return strconv.FormatFloat(float64(n), 'g', 3, 64)
	}
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}
