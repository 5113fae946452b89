package chart

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
)

// PDF is the figure as one page of its own size, with its font embedded.
// A character that the font lacks becomes a question mark.
func (f *Figure) PDF() ([]byte, error) {
	d := f.draw()
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: float64(d.width), Ht: float64(d.height)}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetTitle(printable(d.title), true)
	// fpdf writes into the font that it is given.
	doc.AddUTF8FontFromBytes("LiberationSans", "", slices.Clone(liberationsansregular.TTF))
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	for _, s := range d.shapes {
		d.putShape(doc, s)
	}
	doc.SetAlpha(1, "Normal")
	for _, l := range d.labels {
		x, y := float64(l.at.X), float64(d.height-l.at.Y)
		text := printable(l.text)
		doc.SetFont("LiberationSans", "", float64(l.size))
		doc.SetTextColor(int(l.colour.R), int(l.colour.G), int(l.colour.B))
		doc.TransformBegin()
		doc.TransformRotate(l.degrees, x, y)
		doc.Text(x-l.anchor*float64(textWidth(text, l.size)), y, text)
		doc.TransformEnd()
	}
	var out bytes.Buffer
	err := doc.Output(&out)
	return out.Bytes(), err
}

func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !glyphOf(r).known {
			return '?'
		}
		return r
	}, s)
}

func (d *drawing) putShape(doc *fpdf.Fpdf, s shape) {
	r, g, b := int(s.colour.R), int(s.colour.G), int(s.colour.B)
	doc.SetAlpha(float64(s.colour.A)/0xff, "Normal")
	style := "F"
	doc.SetFillColor(r, g, b)
	if s.width > 0 {
		style = "D"
		doc.SetDrawColor(r, g, b)
		doc.SetLineWidth(float64(s.width))
		var dashes []float64
		for _, dash := range s.dashes {
			dashes = append(dashes, float64(dash))
		}
		doc.SetDashPattern(dashes, 0)
	}
	for _, part := range s.path {
		x, y := float64(part.Pos.X), float64(d.height-part.Pos.Y)
		switch part.Type {
		case vg.MoveComp:
			doc.MoveTo(x, y)
		case vg.LineComp:
			doc.LineTo(x, y)
		case vg.ArcComp:
			putCircle(doc, x, y, float64(part.Radius))
		case vg.CloseComp:
			doc.ClosePath()
		}
	}
	doc.DrawPath(style)
}

// putCircle adds four Bézier curves to the path; fpdf's own circle would end it.
func putCircle(doc *fpdf.Fpdf, x, y, radius float64) {
	const handle = 0.5523
	doc.MoveTo(x+radius, y)
	dx, dy := radius, 0.0
	for range 4 {
		nx, ny := -dy, dx
		doc.CurveBezierCubicTo(x+dx+handle*nx, y+dy+handle*ny, x+nx+handle*dx, y+ny+handle*dy, x+nx, y+ny)
		dx, dy = nx, ny
	}
	doc.ClosePath()
}
