package report

import (
	"math"
	"slices"

	"github.com/spingrid/spingrid/results/analysis/internal/study"
	"github.com/spingrid/spingrid/results/internal/chart"
)

const (
	mostPairs = 4
	mostCells = 32
)

// heatMaps draws the first metric for pairs of the most telling axes. The first pair
// also gets the response time and one of the policies' own, or all that were asked for.
func (sc *scope) heatMaps(ranked []*study.Axis) (plates []*Plate) {
	pairs := 0
	for i, second := range ranked {
		for _, first := range ranked[:i] {
			if pairs == mostPairs {
				return plates
			}
			p := sc.heatMap(sc.main[0], first, second)
			if p == nil {
				continue
			}
			plates = append(plates, p)
			if pairs++; pairs > 1 {
				continue
			}
			further := slices.Clone(sc.main[1:])
			if sc.metrics == nil {
				further = append(slices.DeleteFunc(further, func(m study.Metric) bool { return m.Name != "response_mean_s" }), study.Headline(sc.own)...)
			}
			plates = append(plates, each(further, func(m study.Metric) *Plate { return sc.heatMap(m, first, second) })...)
		}
	}
	return plates
}

// bins puts the levels of an axis into cells, several to one if they are many.
type bins struct {
	chart.Axis
	cells  map[int32]int
	pooled bool
}

func newBins(axis *study.Axis, cases []*study.Case, most int) bins {
	levels := axis.LevelsIn(cases)
	if !axis.Numeric {
		levels = levels[:min(len(levels), mostCategories)]
		most = mostCategories
	}
	b := bins{Axis: chart.Axis{Label: axis.Title()}, cells: map[int32]int{}, pooled: len(levels) > most}
	var firsts []int32
	for i, level := range levels {
		if b.cells[level] = i * min(most, len(levels)) / len(levels); b.cells[level] == len(firsts) {
			firsts = append(firsts, level)
		}
	}
	b.Categories = names(axis, firsts)
	return b
}

func (sc *scope) heatMap(m study.Metric, x, y *study.Axis) *Plate {
	blocks := slices.DeleteFunc(sc.measured(m, sc.cases), func(block []*study.Case) bool {
		return len(x.LevelsIn(block)) < 2 || len(y.LevelsIn(block)) < 2
	})
	if len(blocks) == 0 {
		return nil
	}
	some := ""
	if len(blocks) > mostPanels {
		some, blocks = "Only the first "+study.Count(mostPanels, "system")+" are shown", blocks[:mostPanels]
	}
	cases := slices.Concat(blocks...)
	// A sample fills only as many cells as it has points.
	most := mostCells
	if len(x.LevelsIn(cases))*len(y.LevelsIn(cases)) > 2*len(cases)/len(blocks) {
		most = min(most, max(4, int(math.Sqrt(float64(len(cases)/len(blocks))/4))))
	}
	across, up := newBins(x, cases, most), newBins(y, cases, most)

	p := &Plate{Name: m.Name + "-by-" + x.Name + "-and-" + y.Name}
	p.Title, p.X, p.Y = m.Title+" against "+x.Name+" and "+y.Name, across.Axis, up.Axis
	var values []*float64
	uneven := false
	for _, block := range blocks {
		cells := map[[2]int][]*study.Case{}
		for _, c := range block {
			column, okX := across.cells[c.Levels[x.Index]]
			if row, okY := up.cells[c.Levels[y.Index]]; okX && okY {
				cells[[2]int{row, column}] = append(cells[[2]int{row, column}], c)
			}
		}
		panel := chart.Panel{Title: sc.study.Systems[block[0].System]}
		for row := range up.Categories {
			line := make([]float64, len(across.Categories))
			for column := range line {
				cell := cells[[2]int{row, column}]
				line[column], values = sc.study.Average(m.Name, cell).Mean, append(values, &line[column])
				uneven = uneven || len(cell) > 0 && len(cell)*len(cells) != len(block)
			}
			panel.Heat = append(panel.Heat, line)
		}
		p.Panels = append(p.Panels, panel)
	}
	p.Key = measure(m, values, nil).Label

	var remarks []string
	if across.pooled || up.pooled {
		remarks = append(remarks, "A cell pools neighbouring values, and is labelled with the lowest")
	} else if uneven {
		remarks = append(remarks, "The grid has gaps, so cells average different points")
	}
	if slices.ContainsFunc(values, func(v *float64) bool { return math.IsNaN(*v) }) {
		remarks = append(remarks, "Cells with a stroke have no value")
	}
	for _, axis := range []*study.Axis{x, y} {
		if !axis.Numeric {
			remarks = append(remarks, firstOnly(len(axis.LevelsIn(cases)), "value"))
		}
	}
	p.Caption = sentences(sc.meaning(m), "Means over the repeats", sc.averaged(cases, x, y), sc.held(), sentences(remarks...), some, sc.caveats(cases))
	return p
}
