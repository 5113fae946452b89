package report

import (
	"math"
	"strings"

	"github.com/spingrid/spingrid/results/analysis/internal/study"
	"github.com/spingrid/spingrid/results/internal/chart"
)

// mostTyped is the most levels that get a tick each, labelled as they were typed.
const mostTyped = 8

// ruler lays an axis of the sweep along an axis of a chart.
type ruler struct {
	chart.Axis
	axis   *study.Axis
	kind   chart.Kind
	places map[int32]float64
}

// newRuler uses a linear or a logarithmic scale, whichever spaces the levels more
// evenly. A few that crowd on both, such as 0, 1, 10 and 100, just stand in order.
func newRuler(axis *study.Axis, levels []int32) ruler {
	r := ruler{Axis: chart.Axis{Label: axis.Title()}, axis: axis, kind: chart.Curve, places: map[int32]float64{}}
	numbers := make([]float64, len(levels))
	for i, level := range levels {
		numbers[i] = axis.Levels[level].Number
	}
	linear, log := evenness(numbers, func(x float64) float64 { return x }), evenness(numbers, math.Log)
	r.Log = log > linear && numbers[len(numbers)-1] >= 4*numbers[0]
	if few := len(levels) <= mostTyped; !axis.Numeric || few && !(linear > 0.3 || r.Log && log > 0.3) {
		if r.Log = false; !axis.Numeric {
			r.kind = chart.Bars
		}
		levels = levels[:min(len(levels), mostCategories)]
		r.Categories = names(axis, levels)
		for i, level := range levels {
			r.places[level] = float64(i)
		}
		return r
	}

	unit := study.Unit{Size: 1}
	if len(levels) > mostTyped && axis.Quantity != "" {
		unit = study.AxisUnit(axis.Quantity, numbers[len(numbers)-1])
		r.Label += " (" + unit.Symbol + ")"
	}
	for i, level := range levels {
		r.places[level] = numbers[i] / unit.Size
	}
	if len(levels) <= mostTyped {
		for i, name := range names(axis, levels) {
			r.Ticks = append(r.Ticks, chart.Tick{At: numbers[i], Label: name})
		}
	}
	return r
}

// evenness is 1 for numbers at equal distances on a scale, and nears 0 as some of
// them crowd together. Of many numbers it looks at a few, so that chance has no say.
func evenness(numbers []float64, scale func(float64) float64) float64 {
	if len(numbers) > mostTyped {
		numbers = spread(numbers, 4)
	}
	last := len(numbers) - 1
	length, least := scale(numbers[last])-scale(numbers[0]), 1.0
	for i := range last {
		least = min(least, (scale(numbers[i+1])-scale(numbers[i]))*float64(last)/length)
	}
	if math.IsNaN(least) {
		return 0
	}
	return least
}

// names labels levels, without a folder that all of them are in.
func names(axis *study.Axis, levels []int32) []string {
	texts := make([]string, len(levels))
	for i, level := range levels {
		texts[i] = axis.Levels[level].Text()
	}
	folder := texts[0][:strings.LastIndexByte(texts[0], '/')+1]
	for _, text := range texts {
		if axis.Fields != nil || !strings.HasPrefix(text, folder) || text == folder {
			folder = ""
		}
	}
	for i, text := range texts {
		if texts[i] = text[len(folder):]; texts[i] == "" {
			texts[i] = `""`
		}
	}
	return texts
}
