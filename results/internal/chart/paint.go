package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	curveWidth   vg.Length = 1.2
	thinLine     vg.Length = 0.6
	markerRadius vg.Length = 2.3
	ringRadius   vg.Length = 4
	// fewPoints is the most that a curve marks one by one.
	fewPoints = 16
)

// painter is the plot.Plotter of one panel.
type painter struct {
	*layout
	panel Panel
	c     draw.Canvas
}

// at is the place of a value, or of the nearest one in range.
func (p *painter) at(x, y float64) vg.Point {
	across, up := p.x.share(p.x.clamp(x)), p.y.share(p.y.clamp(y))
	if p.Horizontal {
		across, up = up, across
	}
	return vg.Point{X: p.c.X(across), Y: p.c.Y(up)}
}

func (p *painter) shows(point Point) bool { return p.x.shows(point.X) && p.y.shows(point.Y) }

func (p *painter) Plot(c draw.Canvas, _ *plot.Plot) {
	p.c = c
	if p.panel.Heat != nil {
		p.heat()
		return
	}
	p.grid()
	lanes, lane := p.lanes(), 0
	stacked := map[float64]float64{}
	for i, s := range p.panel.Series {
		switch s.Kind {
		case Curve:
			p.curve(s, i)
		case Dots, Bars:
			width := 0.72 / float64(lanes)
			shift := (float64(lane%lanes) - float64(lanes-1)/2) * width
			lane++
			if s.Kind == Bars {
				p.bars(s, shift, width*0.92)
			} else {
				p.dots(s, shift*0.7)
			}
		case Stack:
			for _, point := range s.Points {
				if p.shows(point) && point.Y != 0 {
					base := stacked[point.X]
					stacked[point.X] += point.Y
					fillBox(c, s.Style.colour, p.at(point.X-0.34, base), p.at(point.X+0.34, base+point.Y))
				}
			}
		case Steps:
			p.steps(s)
		}
	}
	// Last, or bars would hide them.
	for _, s := range p.panel.Series {
		if s.Kind == Level && len(s.Points) > 0 && p.y.shows(s.Points[0].Y) {
			p.level(s)
		}
	}
}

// lanes is how many series share the width of a category.
func (p *painter) lanes() int {
	count, shared := 0, false
	taken := map[float64]bool{}
	for _, s := range p.panel.Series {
		if p.x.categories && (s.Kind == Bars || s.Kind == Dots) {
			count++
			shared = shared || slices.ContainsFunc(s.Points, func(point Point) bool { return taken[point.X] })
			for _, point := range s.Points {
				taken[point.X] = true
			}
		}
	}
	if !shared {
		return 1
	}
	return count
}

func (p *painter) grid() {
	if p.y.categories {
		return
	}
	for _, tick := range p.y.ticks {
		style := draw.LineStyle{Color: gridColor, Width: 0.5}
		if tick.At == 0 {
			style.Color = rgb(0x999999)
		}
		if tick.At != p.y.low {
			p.c.StrokeLines(style, []vg.Point{p.at(p.x.low, tick.At), p.at(p.x.high, tick.At)})
		}
	}
}

// stretches splits points at the gaps.
func (p *painter) stretches(points []Point) (stretches [][]Point) {
	for len(points) > 0 {
		n := slices.IndexFunc(points, func(point Point) bool { return !p.shows(point) })
		if n < 0 {
			return append(stretches, points)
		}
		if n > 0 {
			stretches = append(stretches, points[:n])
		}
		points = points[n+1:]
	}
	return stretches
}

func (p *painter) curve(s Series, nth int) {
	few := len(s.Points) <= fewPoints
	for _, points := range p.stretches(s.Points) {
		var line, band []vg.Point
		for _, point := range points {
			line = append(line, p.at(point.X, point.Y))
			band = append(band, p.at(point.X, point.Y+point.margin()))
		}
		if !few && !slices.Equal(line, band) {
			for _, point := range slices.Backward(points) {
				band = append(band, p.at(point.X, point.Y-point.margin()))
			}
			p.c.FillPolygon(translucent(s.Style.colour, 0x38), band)
		}
		if len(line) > 1 {
			p.c.StrokeLines(s.Style.line(curveWidth), line)
		}
		if few || len(points) == 1 {
			p.dots(Series{Style: s.Style, Points: points}, 0)
			continue
		}
		// Staggered markers tell curves apart in print, and show one that lies under another.
		every := len(s.Points) / 5
		for i := (2*nth + 1) * every / (2 * len(p.panel.Series)); i < len(line); i += every {
			s.Style.mark(p.c, line[i], markerRadius*0.9)
		}
	}
}

func (p *painter) dots(s Series, shift float64) {
	radius, crowd := markerRadius, len(s.Points) > 60
	if crowd {
		radius = 1.3
	}
	// A marker that would land on another of its series adds only bytes.
	covered := map[[2]int]bool{}
	var places []vg.Point
	for _, point := range s.Points {
		if !p.shows(point) {
			continue
		}
		point.X += shift
		if !crowd {
			p.errorBar(point, s.Style)
		}
		at := p.at(point.X, point.Y)
		if cell := [2]int{int(at.X / 2), int(at.Y / 2)}; !crowd || !covered[cell] {
			covered[cell] = true
			places = append(places, at)
		}
	}
	if crowd {
		s.Style.colour.A = 0xb0
	}
	for _, at := range places {
		s.Style.mark(p.c, at, radius)
	}
}

func (p *painter) errorBar(point Point, style Style) {
	low, high := p.at(point.X, point.Y-point.margin()), p.at(point.X, point.Y+point.margin())
	if math.Hypot(float64(high.X-low.X), float64(high.Y-low.Y)) < 0.5 {
		return
	}
	serif := vg.Point{X: 2}
	if p.Horizontal {
		serif = vg.Point{Y: 2}
	}
	p.c.StrokeLines(draw.LineStyle{Color: style.colour, Width: thinLine},
		[]vg.Point{low, high}, []vg.Point{low.Sub(serif), low.Add(serif)}, []vg.Point{high.Sub(serif), high.Add(serif)})
}

func (p *painter) bars(s Series, shift, width float64) {
	for _, point := range s.Points {
		if p.shows(point) {
			point.X += shift
			fillBox(p.c, s.Style.colour, p.at(point.X-width/2, 0), p.at(point.X+width/2, point.Y))
			p.errorBar(point, Ink())
		}
	}
}

func levelLine(s Style) draw.LineStyle {
	return draw.LineStyle{Color: s.colour, Width: 1, Dashes: []vg.Length{3, 2}}
}

func (p *painter) level(s Series) {
	y, margin := s.Points[0].Y, s.Points[0].margin()
	if margin > 0 {
		fillBox(p.c, translucent(s.Style.colour, 0x38), p.at(p.x.low, y-margin), p.at(p.x.high, y+margin))
	}
	p.c.StrokeLines(levelLine(s.Style), []vg.Point{p.at(p.x.low, y), p.at(p.x.high, y)})
}

func (p *painter) steps(s Series) {
	for _, points := range p.stretches(s.Points) {
		line := []vg.Point{p.at(points[0].X, points[0].Y)}
		for i, point := range points[1:] {
			if next := p.at(point.X, point.Y); i == len(points)-2 || apart(line[len(line)-1], next) {
				line = append(line, vg.Point{X: next.X, Y: line[len(line)-1].Y}, next)
			}
		}
		p.c.StrokeLines(s.Style.line(thinLine), line)
		for i := 0; i < len(points) && len(points) <= fewPoints; i++ {
			p.c.Stroke(circle(p.at(points[i].X, points[i].Y), ringRadius))
		}
	}
}

func apart(a, b vg.Point) bool { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) > 0.3 }
