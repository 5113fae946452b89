package chart

import (
	"image/color"
	"math"
	"strings"
	"sync"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const (
	labelSize vg.Length = 8.5
	smallSize vg.Length = 7.5

	// A line of text reaches this far above and below its baseline, in ems.
	ascent, descent = 0.92, 0.23
)

// Liberation Sans has the widths of Arial and Helvetica, so any of them may show an SVG.
// Another font is squeezed to those widths.
var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// glyph is a character's width in ems, and whether the font has it.
type glyph struct {
	width vg.Length
	known bool
}

var glyphs sync.Map // rune → glyph

func glyphOf(r rune) glyph {
	if g, ok := glyphs.Load(r); ok {
		return g.(glyph)
	}
	face := font.DefaultCache.Lookup(sans, 1)
	g := glyph{width: 1} // A browser finds a font for it, and ideographs are square.
	if index, err := face.Face.GlyphIndex(nil, r); err == nil && index != 0 {
		g = glyph{width: face.Width(string(r)), known: true}
	}
	glyphs.Store(r, g)
	return g
}

func textWidth(s string, size vg.Length) (width vg.Length) {
	for _, r := range s {
		width += glyphOf(r).width * size
	}
	return width
}

func widest(tickLabels []string) (width vg.Length) {
	for _, s := range tickLabels {
		width = max(width, textWidth(s, smallSize))
	}
	return width
}

// fit makes s one printable line no wider than room. It cuts from the middle,
// since names and paths tend to differ at their ends.
func fit(s string, size, room vg.Length) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, s))
	s = string(runes)
	for keep := min(len(runes)-1, int(4*room/size)); keep > 0 && textWidth(s, size) > room; keep-- {
		s = string(runes[:keep/2]) + "…" + string(runes[len(runes)-(keep+1)/2:])
	}
	return s
}

// wrap breaks s between words into at most three lines no wider than room.
func wrap(s string, size, room vg.Length) string {
	var lines []string
	for _, word := range strings.Fields(s) {
		last := len(lines) - 1
		if last == 2 || last >= 0 && textWidth(lines[last]+" "+word, size) <= room {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	for i, line := range lines {
		lines[i] = fit(line, size, room)
	}
	return strings.Join(lines, "\n")
}

// label is one line of text in its place.
type label struct {
	text string
	// at is the point of the baseline that is a share `anchor` along the text.
	at      vg.Point
	anchor  float64
	size    vg.Length
	degrees float64
	colour  color.NRGBA
}

// typesetter is the text.Handler of a drawing. gonum's own parses the font's tables
// for every measurement, which is most of the cost of a plot, and anchors text at
// its left end, so that it drifts when a browser substitutes the font.
type typesetter struct{ labels []label }

func (t *typesetter) style(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: ink, Font: font.From(sans, size), XAlign: x, YAlign: y, Handler: t}
}

func (*typesetter) Cache() *font.Cache { return font.DefaultCache }

func (*typesetter) Extents(f font.Font) font.Extents {
	// gonum/plot shifts text by Descent to make up for an offset that Draw does not have.
	return font.Extents{Ascent: (ascent + descent) * f.Size, Height: (ascent + descent) * f.Size}
}

func (*typesetter) Lines(s string) []string { return strings.Split(s, "\n") }

func (*typesetter) Box(s string, f font.Font) (width, height, depth vg.Length) {
	return textWidth(s, f.Size), ascent * f.Size, descent * f.Size
}

func (t *typesetter) Draw(_ vg.Canvas, s string, style text.Style, at vg.Point) {
	size := style.Font.Size
	sin, cos := math.Sincos(style.Rotation)
	up := vg.Point{X: vg.Length(-sin), Y: vg.Length(cos)}
	baseline := style.Height(s)*vg.Length(1+style.YAlign) - ascent*size
	for _, line := range t.Lines(s) {
		if strings.TrimSpace(line) != "" {
			t.labels = append(t.labels, label{
				text: line, at: at.Add(up.Scale(baseline)), anchor: -float64(style.XAlign), size: size,
				degrees: math.Round(style.Rotation * 180 / math.Pi), colour: toNRGBA(style.Color),
			})
		}
		baseline -= (ascent + descent) * size
	}
}

func toNRGBA(c color.Color) color.NRGBA { return color.NRGBAModel.Convert(c).(color.NRGBA) }
