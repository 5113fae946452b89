package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/spingrid/spingrid/results/analysis/internal/study"
	"github.com/spingrid/spingrid/results/internal/chart"
)

const mostLevels = 200

// against draws a metric over one axis. A second axis of few values gives the
// panels; any others are averaged over.
func (sc *scope) against(m study.Metric, axis *study.Axis) *Plate {
	blocks := sc.measured(m, sc.cases)
	cases := slices.Concat(blocks...)
	levels := axis.LevelsIn(cases)
	if len(levels) == 0 {
		return nil
	}
	p := &Plate{Name: m.Name + "-by-" + axis.Name}
	p.Title = m.Title + " against " + axis.Name
	d := &curves{scope: sc, metric: m, ruler: newRuler(axis, levels)}
	p.X = d.ruler.Axis

	shown := []*study.Axis{axis}
	parts := []part{{cases: cases}}
	if facet := sc.facet(axis, cases); facet != nil {
		parts, shown = nil, append(shown, facet)
		for _, level := range facet.LevelsIn(cases) {
			at := sc.freeSetting()
			at[facet.Index] = level
			parts = append(parts, part{facet.Setting(level), at.among(cases)})
		}
	}
	for _, part := range parts {
		panel := chart.Panel{Title: part.title}
		for _, block := range d.comparable(part.cases) {
			panel.Series = append(panel.Series, d.draw(block, sc.dots/len(blocks)/len(parts)+1))
		}
		p.Panels = append(p.Panels, panel)
	}
	p.Wide = d.ruler.kind == chart.Bars && len(d.ruler.Categories)*len(blocks) > 30

	means, averaged := "Means over the repeats", sc.averaged(d.joined, shown...)
	if d.scattered == nil && d.joined != nil {
		means = intervals(d.joined)
	} else if averaged != "" {
		averaged = "For " + study.List(d.averaged, "and", 6) + ": " + lower(intervals(d.joined)) + ", " + lower(averaged)
	}
	p.Caption = sentences(sc.meaning(m), means, averaged, sc.held(), d.remarks(len(levels)), sc.caveats(cases))
	return p.finish(m)
}

// facet is the only other axis of the cases, if it has few values.
func (sc *scope) facet(axis *study.Axis, cases []*study.Case) *study.Axis {
	others := slices.DeleteFunc(sc.study.Varying(cases), func(a *study.Axis) bool { return a == axis })
	if len(others) != 1 || len(others[0].LevelsIn(cases)) > mostPanels {
		return nil
	}
	return others[0]
}

// curves draws the series of one figure, and notes what its caption must say.
type curves struct {
	*scope
	metric study.Metric
	ruler  ruler
	// joined are the cases that went into means, and averaged names their systems.
	joined                              []*study.Case
	averaged                            []string
	flat, scattered, incomplete, narrow []string
	thinned, skipped                    bool
}

func (d *curves) note(systems *[]string, block []*study.Case) {
	if name := d.study.Systems[block[0].System]; !slices.Contains(*systems, name) {
		*systems = append(*systems, name)
	}
}

func (d *curves) join(block []*study.Case) {
	d.joined = append(d.joined, block...)
	d.note(&d.averaged, block)
}

// comparable splits cases by system. It drops a system that ran on only part of what
// the others are averaged over, if it has nothing to say about the axis either.
func (d *curves) comparable(cases []*study.Case) [][]*study.Case {
	axes := d.study.Varying(cases)
	counts := make([]int, len(axes))
	for i, axis := range axes {
		counts[i] = len(axis.LevelsIn(cases))
	}
	return slices.DeleteFunc(study.BySystem(cases), func(block []*study.Case) bool {
		if len(d.ruler.axis.LevelsIn(block)) > 1 {
			return false
		}
		for i, axis := range axes {
			if has := len(axis.LevelsIn(block)); axis != d.ruler.axis && has > 0 && 2*has <= counts[i] {
				d.note(&d.narrow, block)
				return true
			}
		}
		return false
	})
}

func (d *curves) draw(block []*study.Case, dots int) chart.Series {
	axis, s := d.ruler.axis, d.study
	levels := axis.LevelsIn(block)
	if len(levels) == 0 {
		d.note(&d.flat, block)
		d.join(block)
		return d.series(block[0], chart.Level, point(0, s.Average(d.metric.Name, block)))
	}

	// Means over different sets of points would show the other axes' effects as this one's.
	length := map[uint64]int{}
	for _, c := range block {
		length[c.Rest(axis)]++
	}
	whole := slices.DeleteFunc(slices.Clone(block), func(c *study.Case) bool { return length[c.Rest(axis)] < len(levels) })
	if 2*len(whole) < len(block) {
		d.note(&d.scattered, block)
		kept := thin(block, dots)
		d.thinned = d.thinned || len(kept) < len(block)
		series := d.series(block[0], chart.Dots)
		for _, c := range kept {
			if x, ok := d.ruler.places[c.Levels[axis.Index]]; ok {
				series.Points = append(series.Points, chart.Point{X: x, Y: s.Estimate(d.metric.Name, c).Mean})
			}
		}
		return series
	}
	if len(whole) < len(block) {
		d.note(&d.incomplete, block)
	}
	d.join(whole)

	byLevel := make(map[int32][]*study.Case, len(levels))
	for _, c := range whole {
		byLevel[c.Levels[axis.Index]] = append(byLevel[c.Levels[axis.Index]], c)
	}
	series := d.series(block[0], d.ruler.kind)
	if series.Kind == chart.Curve && len(levels) > mostLevels {
		levels, d.skipped = spread(levels, mostLevels), true
	}
	for _, level := range levels {
		if x, ok := d.ruler.places[level]; ok {
			series.Points = append(series.Points, point(x, s.Average(d.metric.Name, byLevel[level])))
		}
	}
	return series
}

func (d *curves) remarks(levels int) string {
	var remarks []string
	name := d.ruler.axis.Name
	if d.flat != nil {
		remarks = append(remarks, "Dashed: "+study.List(d.flat, "and", 6)+", to which "+name+" does not apply")
	}
	if d.narrow != nil {
		remarks = append(remarks, "Left out, for covering too little of the grid: "+study.List(d.narrow, "and", 6))
	}
	if d.incomplete != nil {
		remarks = append(remarks, "Points of "+study.List(d.incomplete, "and", 6)+" that lack some value of "+name+" are left out")
	}
	if d.scattered != nil {
		remarks = append(remarks, "The grid of "+study.List(d.scattered, "and", 6)+" has gaps, so each marker is one point of it, with the other axes free and no interval")
	}
	if d.thinned {
		remarks = append(remarks, "A random share of the points is drawn")
	}
	if d.skipped {
		remarks = append(remarks, study.Count(mostLevels)+" of the "+study.Count(levels, "value")+" are drawn")
	}
	if d.ruler.Categories != nil {
		remarks = append(remarks, firstOnly(levels, "value"))
	}
	return sentences(remarks...)
}

// byInfluence orders the axes by how far each moves the metric of any system.
func (sc *scope) byInfluence(m study.Metric) []*study.Axis {
	// Many levels are pooled, or a sampled axis would get credit for the others' scatter.
	const pools = 6
	influence := map[*study.Axis]float64{}
	for _, block := range sc.blocks {
		means := make([]float64, len(block))
		for i, c := range block {
			means[i] = sc.study.Estimate(m.Name, c).Mean
		}
		for _, axis := range sc.axes {
			var sums, counts [pools]float64
			for i, c := range block {
				if level := int(c.Levels[axis.Index]); level != study.Unused && !math.IsNaN(means[i]) {
					sums[level*pools/len(axis.Levels)] += means[i]
					counts[level*pools/len(axis.Levels)]++
				}
			}
			var pooled []*float64
			for i := range sums {
				sums[i] /= counts[i]
				pooled = append(pooled, &sums[i])
			}
			if s := spanOf(pooled); !s.empty() {
				// One that is used at all comes before one that is not.
				influence[axis] = max(influence[axis], s.high-s.low, math.SmallestNonzeroFloat64)
			}
		}
	}
	return slices.SortedStableFunc(slices.Values(sc.axes), func(a, b *study.Axis) int { return cmp.Compare(influence[b], influence[a]) })
}
