package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

// corners is the outline of a label's ink.
func corners(l label) [4]vg.Point {
	width := textWidth(l.text, l.size)
	sin, cos := math.Sincos(l.degrees * math.Pi / 180)
	along, up := vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}, vg.Point{X: vg.Length(-sin), Y: vg.Length(cos)}
	start := l.at.Sub(along.Scale(width * vg.Length(l.anchor)))
	low, high := start.Sub(up.Scale(0.2*l.size)), start.Add(up.Scale(0.72*l.size))
	return [4]vg.Point{low, low.Add(along.Scale(width)), high.Add(along.Scale(width)), high}
}

// overlap looks for a separating side.
func overlap(a, b [4]vg.Point) bool {
	for _, side := range []vg.Point{a[1].Sub(a[0]), a[3].Sub(a[0]), b[1].Sub(b[0]), b[3].Sub(b[0])} {
		first, second := noExtent(), noExtent()
		for i := range 4 {
			first.include(float64(a[i].Dot(side)))
			second.include(float64(b[i].Dot(side)))
		}
		if first.high <= second.low || second.high <= first.low {
			return false
		}
	}
	return true
}

func randomFigure(r *rand.Rand) *Figure {
	name := func(i int) string { return strings.Repeat("wide name ", r.IntN(4)*r.IntN(4)) + fmt.Sprint(i) }
	names := func() (all []string) {
		long := r.IntN(2) == 0
		for i := range 1 + r.IntN(6)*r.IntN(9) {
			if all = append(all, fmt.Sprint(i)); long {
				all[i] = name(i)
			}
		}
		return all
	}
	size, offset := math.Pow10(r.IntN(24)-10), float64(r.IntN(3)-1)*math.Pow10(r.IntN(4))
	value := func() float64 {
		if r.IntN(20) == 0 {
			return math.NaN()
		}
		return size * (offset + r.ExpFloat64())
	}
	f := &Figure{X: Axis{Label: name(0), Log: r.IntN(4) == 0}, Y: Axis{Label: name(1), Log: r.IntN(4) == 0}, Key: name(2)}
	heat := r.IntN(4) == 0
	if heat || r.IntN(2) == 0 {
		f.X.Categories = names()
		if f.Horizontal = !heat && r.IntN(2) == 0; heat {
			f.Y.Categories = names()
		}
	}
	for i := range 1 + r.IntN(6) {
		panel := Panel{Title: name(i)}
		for range f.Y.Categories {
			var row []float64
			for range f.X.Categories {
				row = append(row, value())
			}
			panel.Heat = append(panel.Heat, row)
		}
		for j := 0; !heat && j < r.IntN(14); j++ {
			s := Series{Name: name(j), Kind: Kind(r.IntN(6)), Style: Nth(j)}
			for k := range max(len(f.X.Categories), 1) * (1 + 29*(j%2)*(1-min(len(f.X.Categories), 1))) {
				p := Point{X: float64(k), Y: value(), Margin: size * r.Float64()}
				if f.X.Categories == nil {
					p.X = value()
				}
				s.Points = append(s.Points, p)
			}
			panel.Series = append(panel.Series, s)
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func TestNothingOverlapsOrLeavesTheFigure(t *testing.T) {
	for seed := range uint64(400) {
		d := randomFigure(rand.New(rand.NewPCG(seed, 1))).draw()
		inside := func(p vg.Point) bool { return p.X >= 0 && p.X <= d.width && p.Y >= 0 && p.Y <= d.height }
		var outlines [][4]vg.Point
		for _, l := range d.labels {
			outline := corners(l)
			if slices.ContainsFunc(outline[:], func(p vg.Point) bool { return !inside(p) }) {
				t.Fatalf("seed %d: %+v leaves the figure", seed, l)
			}
			if i := slices.IndexFunc(outlines, func(o [4]vg.Point) bool { return overlap(o, outline) }); i >= 0 {
				t.Fatalf("seed %d: %+v overlaps %+v", seed, l, d.labels[i])
			}
			outlines = append(outlines, outline)
		}
		for _, s := range d.shapes {
			if i := slices.IndexFunc(s.path, func(c vg.PathComp) bool { return !inside(c.Pos) }); i >= 0 {
				t.Fatalf("seed %d: a shape reaches %v", seed, s.path[i].Pos)
			}
		}
	}
}

// A reader takes values off a plot by its tick labels.
func TestMarkersStandAtTheirTicks(t *testing.T) {
	for _, log := range []bool{false, true} {
		f := Figure{X: Axis{Log: log}, Y: Axis{Log: log}, Panels: []Panel{{Series: []Series{
			{Kind: Dots, Style: Nth(0), Points: []Point{{X: 2, Y: 400}, {X: 10, Y: 1000}, {X: 1, Y: 100}}},
		}}}}
		d := f.draw()
		find := func(text string) label {
			return d.labels[slices.IndexFunc(d.labels, func(l label) bool { return l.text == text })]
		}
		marker := d.shapes[len(d.shapes)-1].path[1].Pos
		middle := find("1,000").at.Y + (ascent-descent)/2*smallSize
		if math.Abs(float64(marker.X-find("10").at.X)) > 0.01 || math.Abs(float64(marker.Y-middle)) > 0.01 {
			t.Errorf("log %v: the marker for (10, 1000) is at %v, its labels at %v and %v", log, marker, find("10").at.X, middle)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const nasty = `<b>&"µs</text> 省電力 😀`
	f := Figure{Title: nasty + "\x00", X: Axis{Label: nasty}, Panels: []Panel{{Series: []Series{{Name: "a\nb\x01", Points: []Point{{X: 1, Y: 2}}}}}}}
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(f.SVG())); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	if !slices.Contains(texts, nasty) || !slices.Contains(texts, "a b ") {
		t.Errorf("the SVG reads %q", texts)
	}
	if _, err := f.PDF(); err != nil {
		t.Error(err)
	}
}

func TestSameFigureSameBytes(t *testing.T) {
	f := randomFigure(rand.New(rand.NewPCG(3, 1)))
	first, err := f.PDF()
	second, _ := f.PDF()
	if err != nil || !bytes.HasPrefix(first, []byte("%PDF")) || !bytes.Equal(first, second) {
		t.Errorf("two PDFs differ, or are none: %v", err)
	}
	if first, second := f.SVG(), f.SVG(); !bytes.Equal(first, second) {
		t.Error("two SVGs differ")
	}
}

func TestACloudOfPointsStaysSmall(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	cloud := Series{Kind: Dots, Style: Nth(1)}
	for range 100_000 {
		cloud.Points = append(cloud.Points, Point{X: r.NormFloat64(), Y: r.NormFloat64()})
	}
	if size := len((&Figure{Panels: []Panel{{Series: []Series{cloud}}}}).SVG()); size > 200_000 {
		t.Errorf("%d bytes", size)
	}
}

func TestExtremeValuesAreDrawn(t *testing.T) {
	extremes := []float64{0, math.SmallestNonzeroFloat64, -math.MaxFloat64, math.MaxFloat64, math.Inf(1), math.NaN()}
	for i, a := range extremes {
		for _, b := range extremes[i:] {
			for _, log := range []bool{false, true} {
				f := Figure{X: Axis{Log: log}, Y: Axis{Log: log}, Panels: []Panel{{Series: []Series{{Points: []Point{{a, a, b}, {b, b, a}}}}}}}
				if svg := f.SVG(); bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
					t.Errorf("%v and %v, log %v:\n%s", a, b, log, svg)
				}
			}
		}
	}
}
