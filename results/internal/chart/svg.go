package chart

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// SVG is the figure as one <svg> element, which serves as a file or within a page.
func (f *Figure) SVG() []byte {
	d := f.draw()
	var out bytes.Buffer
	width, height := short(d.width), short(d.height)
	class := "narrow"
	if d.width >= wideWidth {
		class = "wide"
	}
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%spt" height="%spt" viewBox="0 0 %[1]s %[2]s" class="%s" role="img"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="%s" fill="%s" stroke-linejoin="round" text-rendering="geometricPrecision">`,
		width, height, class, short(smallSize), hex(ink))
	fmt.Fprintf(&out, "\n<title>%s</title>\n<rect width=\"%s\" height=\"%s\" fill=\"#fff\"/>\n", escape(d.title), width, height)
	for _, s := range d.shapes {
		d.writeShape(&out, s)
	}
	for _, l := range d.labels {
		d.writeLabel(&out, l)
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}

func (d *drawing) writeShape(out *bytes.Buffer, s shape) {
	if s.width == 0 {
		fmt.Fprintf(out, `<path fill="%s"`, hex(s.colour))
	} else {
		fmt.Fprintf(out, `<path fill="none" stroke="%s" stroke-width="%s"`, hex(s.colour), short(s.width))
	}
	if len(s.dashes) == 2 {
		fmt.Fprintf(out, ` stroke-dasharray="%s %s"`, short(s.dashes[0]), short(s.dashes[1]))
	}
	if s.colour.A != 0xff {
		fmt.Fprintf(out, ` opacity="%.2f"`, float64(s.colour.A)/0xff)
	}
	out.WriteString(` d="`)
	for _, part := range s.path {
		x, y := short(part.Pos.X+part.Radius), short(d.height-part.Pos.Y)
		switch part.Type {
		case vg.MoveComp:
			out.WriteString("M" + x + " " + y)
		case vg.LineComp:
			out.WriteString(" " + x + " " + y)
		case vg.ArcComp:
			fmt.Fprintf(out, "M%s %sa%s %[3]s 0 1 0 0 .01z", x, y, short(part.Radius))
		case vg.CloseComp:
			out.WriteByte('z')
		}
	}
	out.WriteString("\"/>\n")
}

func (d *drawing) writeLabel(out *bytes.Buffer, l label) {
	x, y := short(l.at.X), short(d.height-l.at.Y)
	if l.degrees == 0 {
		fmt.Fprintf(out, `<text x="%s" y="%s"`, x, y)
	} else {
		fmt.Fprintf(out, `<text transform="translate(%s %s) rotate(%g)"`, x, y, -l.degrees)
	}
	switch l.anchor {
	case 0.5:
		out.WriteString(` text-anchor="middle"`)
	case 1:
		out.WriteString(` text-anchor="end"`)
	}
	if len(l.text) > 1 {
		fmt.Fprintf(out, ` textLength="%s" lengthAdjust="spacingAndGlyphs"`, short(textWidth(l.text, l.size)))
	}
	if l.size != smallSize {
		fmt.Fprintf(out, ` font-size="%s"`, short(l.size))
	}
	if l.colour != ink {
		fmt.Fprintf(out, ` fill="%s"`, hex(l.colour))
	}
	fmt.Fprintf(out, ">%s</text>\n", escape(l.text))
}

func short(l vg.Length) string {
	return strconv.FormatFloat(math.Round(float64(l)*20)/20, 'f', -1, 64)
}

func escape(s string) string {
	var out bytes.Buffer
	_ = xml.EscapeText(&out, []byte(s)) // A bytes.Buffer cannot fail.
	return out.String()
}
