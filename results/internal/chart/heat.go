package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	keyGap vg.Length = 7
	keyBar vg.Length = 7
	// shades is how many colours a scale has. Cells of one colour are drawn together.
	shades = 48
)

// colourScale is shared by the heat maps of a figure.
type colourScale struct {
	*scale
	decimals int
}

func newColourScale(f *Figure) *colourScale {
	values, found := noExtent(), false
	for _, panel := range f.Panels {
		for _, row := range panel.Heat {
			found = true
			for _, value := range row {
				values.include(value)
			}
		}
	}
	if !found {
		return nil
	}
	s := &colourScale{scale: newScale(Axis{}, values, 0)}
	s.label = wrap(f.Key, labelSize, 110)
	s.decimals = decimalsFor(max(-s.low, s.high))
	s.fitUpright(110)
	return s
}

// colour runs through white at zero if the values have both signs.
func (s *colourScale) colour(value float64) color.NRGBA {
	stops, share := sequential, s.share(value)
	if s.low < 0 && s.high > 0 {
		stops, share = diverging, 0.5+value/(2*max(-s.low, s.high))
	}
	return ramp(stops, math.Round(share*shades)/shades)
}

func (s *colourScale) keyWidth() vg.Length {
	lines := vg.Length(1 + strings.Count(s.label, "\n"))
	return keyGap + keyBar + 5 + widest(s.labels()) + lines*(ascent+descent)*labelSize
}

func (p *painter) heat() {
	type cell struct{ from, to vg.Point }
	var order []color.NRGBA
	cells := map[color.NRGBA][]cell{}
	size := p.at(0.5, 0.5).Sub(p.at(-0.5, -0.5))
	numbered := size.Y > lineHeight+1
	for _, value := range []float64{p.colours.low, p.colours.high} {
		numbered = numbered && textWidth(number(value, p.colours.decimals), smallSize)+4 < size.X
	}
	for y, row := range p.panel.Heat {
		for x, value := range row {
			centre := p.at(float64(x), float64(y))
			if !finite(value) {
				// A stroke tells no value from the white of zero.
				reach := vg.Point{X: 1, Y: 1}.Scale(min(3, size.X/3, size.Y/3))
				p.c.StrokeLines(Neutral().line(thinLine), []vg.Point{centre.Sub(reach), centre.Add(reach)})
				continue
			}
			colour := p.colours.colour(value)
			if cells[colour] == nil {
				order = append(order, colour)
			}
			// Cells overlap a little, or smoothing would show seams between them.
			half := size.Scale(0.5)
			if numbered {
				half = half.Sub(vg.Point{X: 0.4, Y: 0.4})
				style := p.style(smallSize, text.XCenter, text.YCenter)
				if 3*int(colour.R)+6*int(colour.G)+int(colour.B) < 1300 {
					style.Color = paper
				}
				p.c.FillText(style, centre, number(value, p.colours.decimals))
			} else {
				half = half.Add(vg.Point{X: 0.15, Y: 0.15})
			}
			cells[colour] = append(cells[colour], cell{centre.Sub(half), centre.Add(half)})
		}
	}
	for _, colour := range order {
		for _, cell := range cells[colour] {
			fillBox(p.c, colour, cell.from, cell.to)
		}
	}
}

// drawKey draws the colour scale to the right of a panel.
func (l *layout) drawKey(panel draw.Canvas) {
	s, left := l.colours, panel.Max.X+keyGap
	for i := range shades {
		from, to := float64(i)/shades, min(1, (float64(i)+1.2)/shades)
		fillBox(panel, s.colour(s.value(from+0.5/shades)), vg.Point{X: left, Y: panel.Y(from)}, vg.Point{X: left + keyBar, Y: panel.Y(to)})
	}
	for _, tick := range s.ticks {
		at := vg.Point{X: left + keyBar + 2, Y: panel.Y(s.share(tick.At))}
		panel.FillText(l.style(smallSize, text.XLeft, text.YCenter), at, tick.Label)
	}
	style := l.style(labelSize, text.XCenter, text.YTop)
	style.Rotation = math.Pi / 2
	panel.FillText(style, vg.Point{X: left + keyBar + 5 + widest(s.labels()), Y: panel.Center().Y}, s.label)
}
