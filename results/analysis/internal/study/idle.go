package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// line is cases of one system that differ in one axis only.
type line struct {
	first *Case
	// compared means that two of them have a repeat in common, and moved that two such
	// runs differ, if only in that one failed.
	compared, moved bool
}

// idleAxes finds the axes that left every figure of a system as it was, everywhere or in places.
func (s *Study) idleAxes(cases []*Case) (warnings []string) {
	for _, block := range BySystem(cases) {
		axes := s.Varying(block)
		var places []string
		idle := map[string][]string{}
		for _, axis := range axes {
			if where, found := whereIdle(s.lines(block, axis), axis, axes); found {
				if idle[where] == nil {
					places = append(places, where)
				}
				idle[where] = append(idle[where], axis.Name)
			}
		}
		for _, where := range places {
			warnings = append(warnings, fmt.Sprintf("%s changed nothing for %s%s", List(idle[where], "and", 8), s.Subject(block[0]), where))
		}
	}
	return warnings
}

func (s *Study) lines(block []*Case, axis *Axis) []line {
	var lines []line
	index := make(map[uint64]int, len(block)/2)
	for _, c := range block {
		rest := c.Rest(axis)
		i, seen := index[rest]
		if !seen {
			index[rest], lines = len(lines), append(lines, line{first: c})
		} else if l := &lines[i]; !l.moved {
			compared, moved := s.compareRuns(l.first, c)
			l.compared, l.moved = l.compared || compared, moved
		}
	}
	return slices.DeleteFunc(lines, func(l line) bool { return !l.compared })
}

func (s *Study) compareRuns(a, b *Case) (compared, differ bool) {
	repeats := s.labels["repeat"]
	for i, j := a.first, b.first; i < a.end && j < b.end && !differ; {
		order := cmp.Compare(asNumber(repeats.at(i)), asNumber(repeats.at(j)))
		if order == 0 && (s.prints[i] != 0 || s.prints[j] != 0) {
			compared, differ = true, s.prints[i] != s.prints[j]
		}
		if order <= 0 {
			i++
		}
		if order >= 0 {
			j++
		}
	}
	return compared, differ
}

// whereIdle describes the lines that did not move, if there are any, by the levels
// of another axis at which none did.
func whereIdle(lines []line, axis *Axis, axes []*Axis) (where string, found bool) {
	var idle []*Case
	for _, l := range lines {
		if !l.moved {
			idle = append(idle, l.first)
		}
	}
	if len(idle) == 0 || len(idle) == len(lines) {
		return "", len(idle) > 0
	}

	others := slices.DeleteFunc(slices.Clone(axes), func(a *Axis) bool { return a == axis })
	var conditions []string
	for range 2 {
		var best *Axis
		var covered []*Case
		for _, other := range others {
			if within := idleWithin(lines, idle, other); len(within) > len(covered) {
				best, covered = other, within
			}
		}
		if best == nil {
			break
		}
		levels := best.LevelsIn(covered)
		var values []string
		for _, level := range levels {
			values = append(values, best.value(level))
		}
		conditions = append(conditions, "where "+best.Name+" = "+List(values, "or", 6))
		idle = slices.DeleteFunc(idle, func(c *Case) bool {
			_, done := slices.BinarySearch(levels, c.Levels[best.Index])
			return done
		})
	}
	if len(idle) > 0 {
		var point []string
		for _, other := range others {
			point = append(point, other.Setting(idle[0].Levels[other.Index]))
		}
		rest := "at " + commas(point)
		if len(idle) > 1 {
			rest += " and " + Count(len(idle)-1, "more point")
		}
		conditions = append(conditions, rest)
	}
	return " " + strings.Join(conditions, ", and "), true
}

// idleWithin keeps those of idle that are at a level of other where no line moved.
func idleWithin(lines []line, idle []*Case, other *Axis) []*Case {
	moved := map[int32]bool{Unused: true}
	for _, l := range lines {
		if l.moved {
			moved[l.first.Levels[other.Index]] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(idle), func(c *Case) bool { return moved[c.Levels[other.Index]] })
}
