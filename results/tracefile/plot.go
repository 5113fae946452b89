package tracefile

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/spingrid/spingrid/results/internal/atomicfile"
	"github.com/spingrid/spingrid/results/internal/chart"
)

// mostPanels is how many of the busiest extents fit on a page.
const mostPanels = 6

// SavePlots draws the classes and the persistence into dir, as SVG and PDF, and
// returns the paths.
func (a *Intervals) SavePlots(dir string) (paths []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for _, plot := range []struct {
		name   string
		figure *chart.Figure
	}{{"interval-classes", a.classesFigure()}, {"persistence", a.persistenceFigure()}} {
		pdf, err := plot.figure.PDF()
		if err != nil {
			return nil, err
		}
		base := filepath.Join(dir, plot.name)
		if err := atomicfile.WriteBytes(base+".svg", plot.figure.SVG()); err != nil {
			return nil, err
		}
		if err := atomicfile.WriteBytes(base+".pdf", pdf); err != nil {
			return nil, err
		}
		paths = append(paths, base+".svg", base+".pdf")
	}
	return paths, nil
}

func (a *Intervals) classesFigure() *chart.Figure {
	figure := &chart.Figure{
		Title: "Intervals between accesses to one " + a.noun(), Horizontal: true,
		X: chart.Axis{Label: "Time since the " + a.noun() + "'s last access"},
		Y: chart.Axis{Label: "Share of intervals (%)"},
	}
	bars := chart.Series{Kind: chart.Bars, Style: chart.Nth(0)}
	for class, count := range a.all {
		figure.X.Categories = append(figure.X.Categories, className(class))
		bars.Points = append(bars.Points, chart.Point{X: float64(class), Y: 100 * float64(count) / float64(max(a.all.total(), 1))})
	}
	figure.Panels = []chart.Panel{{Series: []chart.Series{bars}}}
	return figure
}

// persistenceFigure shows, for each step, how an extent's intervals divide among the classes.
func (a *Intervals) persistenceFigure() *chart.Figure {
	unit, unitName := a.timeUnit()
	figure := &chart.Figure{
		Title: "Persistence of the busiest " + a.noun() + "s", Key: "Share in the step (%)", Wide: true,
		X: chart.Axis{Label: "End of step (" + unitName + ")"},
		Y: chart.Axis{Label: "Interval"},
	}
	shown, rows := a.busiest[:min(len(a.busiest), mostPanels)], 1
	for _, e := range shown {
		for class, count := range e.all {
			if count > 0 {
				rows = max(rows, class+1)
			}
		}
	}
	for class := range rows {
		figure.Y.Categories = append(figure.Y.Categories, className(class))
	}
	for step := range a.steps() {
		figure.X.Categories = append(figure.X.Categories, fmt.Sprintf("%.4g", float64(a.stepEnd(step))/float64(unit)))
	}
	for _, e := range shown {
		heat := make([][]float64, rows)
		for class := range heat {
			for _, step := range e.steps {
				share := math.NaN()
				if step.total() > 0 {
					share = 100 * float64(step[class]) / float64(step.total())
				}
				heat[class] = append(heat[class], share)
			}
		}
		figure.Panels = append(figure.Panels, chart.Panel{Title: a.label(e.extent), Heat: heat})
	}
	return figure
}
