package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spingrid/spingrid/results/analysis/internal/stat"
	"github.com/spingrid/spingrid/results/analysis/internal/study"
	"github.com/spingrid/spingrid/results/internal/chart"
)

func lower(text string) string { return strings.ToLower(text[:1]) + text[1:] }

// sentences joins those that are not empty, with a full stop after each.
func sentences(parts ...string) string {
	var text []string
	for _, part := range parts {
		if part != "" {
			text = append(text, strings.TrimSuffix(part, ".")+".")
		}
	}
	return strings.Join(text, " ")
}

func (sc *scope) meaning(m study.Metric) string {
	if m.Name == study.Saving {
		return "Paired with " + sc.study.Manifest.Baseline + ", repeat by repeat"
	}
	return m.Doc
}

// intervals says what a figure's error bars or bands are.
func intervals(cases []*study.Case) string {
	switch fewest, most := study.Repeats(cases); {
	case most < 2:
		return "One repeat, so no intervals"
	case fewest == most:
		return fmt.Sprintf("Means of %s with 95%% intervals", study.Count(most, "repeat"))
	default:
		return fmt.Sprintf("Means of %s to %s with 95%% intervals", study.Count(fewest), study.Count(most, "repeat"))
	}
}

// averaged names the axes, other than those shown, that differ among the cases.
func (sc *scope) averaged(cases []*study.Case, shown ...*study.Axis) string {
	var parts, exceptions []string
	for _, axis := range sc.study.Varying(cases) {
		if slices.Contains(shown, axis) {
			continue
		}
		levels := axis.LevelsIn(cases)
		parts = append(parts, listLevels(axis, levels))
		own := make([][]*study.Case, len(sc.study.Systems))
		for _, c := range cases {
			own[c.System] = append(own[c.System], c)
		}
		for system := range own {
			if has := axis.LevelsIn(own[system]); has != nil && len(has) < len(levels) {
				exceptions = append(exceptions, sc.study.Systems[system]+" only over "+listLevels(axis, has))
			}
		}
	}
	if parts == nil {
		return ""
	}
	text := "Averaged over " + study.List(parts, "and", 12)
	if fewest, most := study.Repeats(cases); fewest != most {
		text += ", in the repeats that the averaged points share"
	}
	if exceptions != nil {
		text += "; but " + study.List(exceptions, "and", 6)
	}
	return text
}

func listLevels(axis *study.Axis, levels []int32) string {
	if len(levels) > 4 {
		return fmt.Sprintf("%s (%s)", axis.Name, study.Count(len(levels), "value"))
	}
	var texts []string
	for _, level := range levels {
		texts = append(texts, axis.Levels[level].Text())
	}
	return fmt.Sprintf("%s (%s)", axis.Name, strings.Join(texts, ", "))
}

// constants names the axes that have one level throughout the scope, as after --where.
func (sc *scope) constants() (settings []string) {
	for _, axis := range sc.study.Axes {
		if levels := axis.LevelsIn(sc.cases); len(levels) == 1 {
			settings = append(settings, axis.Setting(levels[0]))
		}
	}
	return settings
}

func (sc *scope) held(settings ...string) string {
	if settings = append(sc.constants(), settings...); len(settings) == 0 {
		return ""
	}
	return "Held at " + study.List(settings, "and", 24)
}

func (sc *scope) overloads(cases []*study.Case) string {
	var systems []string
	for _, c := range cases {
		if name := sc.study.Systems[c.System]; sc.study.Overloaded(c) && !slices.Contains(systems, name) {
			systems = append(systems, name)
		}
	}
	if systems == nil {
		return ""
	}
	return "Includes overloaded runs of " + study.List(systems, "and", 6)
}

func point(x float64, e stat.Estimate) chart.Point {
	return chart.Point{X: x, Y: e.Mean, Margin: e.Margin}
}

func (sc *scope) series(c *study.Case, kind chart.Kind, points ...chart.Point) chart.Series {
	return chart.Series{Name: sc.study.Systems[c.System], Kind: kind, Style: sc.styles[c.System], Points: points}
}

// span is the range of some values.
type span struct{ low, high float64 }

func spanOf(values []*float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, value := range values {
		if !math.IsNaN(*value) {
			s = span{min(s.low, *value), max(s.high, *value)}
		}
	}
	return s
}

func (s span) empty() bool { return s.low > s.high }

// measure converts values and margins to a unit that suits them, and returns their axis.
// It has no label if there is nothing to show.
func measure(m study.Metric, values, margins []*float64) chart.Axis {
	s := spanOf(values)
	if s.empty() {
		return chart.Axis{}
	}
	unit := m.UnitFor(max(-s.low, s.high))
	for _, value := range slices.Concat(values, margins) {
		*value /= unit.Size
	}
	axis := chart.Axis{Label: m.Title, Log: unit.Symbol != "%" && !m.Integer && s.low > 0 && s.high > 100*s.low, Zero: s.low < 0.45*s.high}
	axis.Unsigned = m.Name != study.Saving
	switch {
	case unit.Symbol != "":
		axis.Label += " (" + unit.Symbol + ")"
	case m.Integer:
		axis.Label += " (count)"
	}
	return axis
}

// finish measures the figure's Y, and returns nil if it has nothing to show.
func (p *Plate) finish(m study.Metric) *Plate {
	var values, margins []*float64
	for _, panel := range p.Panels {
		for _, series := range panel.Series {
			for i := range series.Points {
				values, margins = append(values, &series.Points[i].Y), append(margins, &series.Points[i].Margin)
			}
		}
	}
	if p.Y = measure(m, values, margins); p.Y.Label == "" {
		return nil
	}
	p.Y.Log = p.Y.Log && !p.linear
	// A bar's length means nothing on a logarithmic scale, and hides small differences.
	s := spanOf(values)
	dots := p.Y.Log || !p.fromZero && s.low > 0.8*s.high && s.low < s.high
	for _, panel := range p.Panels {
		for i := range panel.Series {
			if series := &panel.Series[i]; dots && series.Kind == chart.Bars {
				series.Kind = chart.Dots
			}
		}
	}
	return p
}
