package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

const (
	slant = 40 * math.Pi / 180
	// longestTick is the most room that the label of a tick may take.
	longestTick vg.Length = 96
	lineHeight            = (ascent + descent) * smallSize
)

func (s *scale) labels() []string {
	labels := make([]string, len(s.ticks))
	for i, tick := range s.ticks {
		labels[i] = tick.Label
	}
	return labels
}

func (s *scale) shorten(room vg.Length) {
	for i := range s.ticks {
		s.ticks[i].Label = fit(s.ticks[i].Label, smallSize, room)
	}
}

// fitAcross keeps the labels of a horizontal axis apart: names are slanted, and
// numbers thinned out.
func (s *scale) fitAcross(length vg.Length) {
	s.shorten(longestTick)
	slot := length / vg.Length(max(len(s.ticks), 1))
	short := widest(s.labels()) < 3*smallSize
	if s.categories && widest(s.labels())+3 > slot && !short {
		s.slanted = true
		s.shorten(longestTick * 0.7)
		s.thin(length, func(string) vg.Length { return lineHeight / vg.Length(math.Sin(slant)) })
		return
	}
	if !s.categories {
		// gonum/plot shortens an axis whose last label would stick out, but
		// lets the first reach into the panel before.
		length -= widest(s.labels()) / 2
		s.ticks = slices.DeleteFunc(s.ticks, func(t Tick) bool {
			return textWidth(t.Label, smallSize)/2 > length*vg.Length(s.share(t.At))+panelGap-1
		})
	}
	s.thin(length, func(label string) vg.Length { return textWidth(label, smallSize) + 3 })
}

func (s *scale) fitUpright(length vg.Length) {
	s.thin(length, func(string) vg.Length { return lineHeight + 1 })
}

// thin keeps every nth tick, for the least n that leaves each label the room it needs.
func (s *scale) thin(length vg.Length, needs func(label string) vg.Length) {
	zero := max(0, slices.IndexFunc(s.ticks, func(t Tick) bool { return t.At == 0 }))
	for stride := 1; ; stride++ {
		var kept []Tick
		crowded := false
		for i := zero % stride; i < len(s.ticks) && !crowded; i += stride {
			if len(kept) > 0 {
				last := kept[len(kept)-1]
				gap := length * vg.Length(math.Abs(s.share(s.ticks[i].At)-s.share(last.At)))
				crowded = gap < (needs(last.Label)+needs(s.ticks[i].Label))/2
			}
			kept = append(kept, s.ticks[i])
		}
		if !crowded {
			s.ticks = kept
			return
		}
	}
}

// marks are the ticks on an axis that runs from 0 to 1. gonum/plot gets no other
// kind, since it misplaces the title of a logarithmic one when it makes room.
func (s *scale) marks() plot.ConstantTicks {
	ticks := make([]plot.Tick, len(s.ticks))
	for i, tick := range s.ticks {
		ticks[i] = plot.Tick{Value: s.share(tick.At), Label: tick.Label}
	}
	return ticks
}
