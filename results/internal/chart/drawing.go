package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
)

// drawing is a finished figure, in points from its lower left corner.
//
// It is written by svg.go and pdf.go, not by gonum's vgsvg and vgpdf: the one
// repeats a style for every marker and names no fallback font, and the other
// garbles all but ASCII, embeds whole fonts and stamps the time.
type drawing struct {
	title         string
	width, height vg.Length
	shapes        []shape
	// labels lie on top of the shapes.
	labels []label
}

// shape is filled if its width is 0. Every arc in its path is a whole circle.
type shape struct {
	path   vg.Path
	colour color.NRGBA
	width  vg.Length
	dashes []vg.Length
}

// shapesOf joins neighbouring paths of one style.
func shapesOf(canvas *recorder.Canvas) []shape {
	var shapes []shape
	var pen shape
	add := func(next shape, path vg.Path) {
		if n := len(shapes) - 1; n >= 0 && shapes[n].colour == next.colour && shapes[n].width == next.width && slices.Equal(shapes[n].dashes, next.dashes) {
			shapes[n].path = append(shapes[n].path, path...)
			return
		}
		next.path = path
		shapes = append(shapes, next)
	}
	for _, action := range canvas.Actions {
		switch action := action.(type) {
		case *recorder.SetColor:
			pen.colour = toNRGBA(action.Color)
		case *recorder.SetLineWidth:
			pen.width = action.Width
		case *recorder.SetLineDash:
			pen.dashes = action.Dashes
		case *recorder.Stroke:
			add(pen, action.Path)
		case *recorder.Fill:
			add(shape{colour: pen.colour}, action.Path)
		}
	}
	return shapes
}
