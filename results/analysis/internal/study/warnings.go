package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// mostOfAKind keeps a sweep of many systems from burying one warning under another.
const mostOfAKind = 8

// Warnings says what a reader of the cases' figures should know.
func (s *Study) Warnings(cases []*Case) ([]string, error) {
	if err := s.fingerprint(); err != nil {
		return nil, err
	}
	var warnings []string
	if lack := s.Incomplete(); lack != "" {
		warnings = append(warnings, lack)
	}
	for _, find := range []func([]*Case) []string{s.failures, s.overloads, s.singles, s.equalRepeats, s.idleAxes} {
		found := find(cases)
		if extra := len(found) - mostOfAKind; extra > 1 {
			found = append(found[:mostOfAKind], Count(extra)+" more warnings like the last; narrow the summary with --where to see them")
		}
		warnings = append(warnings, found...)
	}
	return warnings, nil
}

// Notes gives the first of the manifest's notes, such as on a precision that was not reached.
func (s *Study) Notes() []string {
	notes := s.Manifest.Notes
	if len(notes) <= mostOfAKind+1 {
		return notes
	}
	return append(notes[:mostOfAKind:mostOfAKind], "manifest.json has "+Count(len(notes)-mostOfAKind)+" more such notes")
}

// Incomplete says what the tables lack, or is empty.
func (s *Study) Incomplete() string {
	switch m := s.Manifest; {
	case m.Shard != "":
		return fmt.Sprintf("this is only shard %s of the sweep, with %s; join the shards with `spingrid merge`", m.Shard, Count(s.rows, "run"))
	case len(m.LeftOut) > 0 && s.rows == m.Runs:
		return "an interruption left no time to write " + List(m.LeftOut, "and", 4) + "; run the sweep again"
	case !m.Complete:
		return fmt.Sprintf("the sweep is incomplete, with %s of %s; run it again to finish it", Count(s.rows), Count(m.Runs, "run"))
	}
	return ""
}

func (s *Study) failures(cases []*Case) []string {
	failed, runs, example := 0, 0, ""
	for _, c := range cases {
		failed, runs = failed+c.Failed, runs+c.end-c.first
		for row := c.first; c.Failed > 0 && example == ""; row++ {
			if failure := s.labels["error"].at(row); failure != nil {
				example = fmt.Sprintf("%s, repeat %v: %s", s.Name(c), s.labels["repeat"].at(row), firstLine(failure))
			}
		}
	}
	if failed == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s of %s failed, and no mean includes them; the first is %s", Count(failed), Count(runs, "run"), example)}
}

// wakeUp is about twice what a disk takes to spin down and up again. So long a
// wait can be the price of saving power; a longer one is a queue.
const wakeUp = 30

// Overloaded reports whether a run of the case could not keep up.
func (s *Study) Overloaded(c *Case) bool {
	for row := c.first; row < c.end; row++ {
		allowed := max(2, s.columns["duration_s"][row]/100)
		if s.columns["spin_downs"][row] > 0 {
			allowed = max(allowed, wakeUp)
		}
		// A burst may be worked off before the end, and leave only its mark on the mean.
		if s.columns["backlog_s"][row] > allowed || s.columns["response_mean_s"][row] > wakeUp {
			return true
		}
	}
	return false
}

func (s *Study) overloads(cases []*Case) (warnings []string) {
	for _, block := range BySystem(cases) {
		overloaded := slices.DeleteFunc(slices.Clone(block), func(c *Case) bool { return !s.Overloaded(c) })
		if len(overloaded) == 0 {
			continue
		}
		worst := slices.MaxFunc(overloaded, func(a, b *Case) int {
			return cmp.Compare(s.Estimate("response_mean_s", a).Mean, s.Estimate("response_mean_s", b).Mean)
		})
		where := ""
		if point := commas(s.Point(worst, (*Axis).Constant)); len(overloaded) > 1 {
			where = fmt.Sprintf(" at %s of %s, worst at %s", Count(len(overloaded)), Count(len(block), "point"), point)
		} else if point != "" {
			where = " at " + point
		}
		warnings = append(warnings, fmt.Sprintf(
			"%s is overloaded%s (mean response %s, backlog at the end %s), so its response times measure a queue",
			s.Subject(worst), where, seconds(s.Estimate("response_mean_s", worst).Mean), seconds(s.Estimate("backlog_s", worst).Mean)))
	}
	return warnings
}

func seconds(x float64) string {
	if x >= 100 {
		return Count(int(math.Round(x))) + " s"
	}
	return fmt.Sprintf("%.1f s", x)
}

func (s *Study) singles(cases []*Case) []string {
	single := 0
	for _, c := range cases {
		if c.Runs() == 1 {
			single++
		}
	}
	switch {
	case single == 0:
		return nil
	case s.Manifest.Repeats > 1 || single < len(cases):
		return []string{fmt.Sprintf("there is a single repeat, and so no interval, for %s of %s", Count(single), Count(len(cases), "row"))}
	case s.onlyTraces():
		return []string{"there is a single repeat, so there are no intervals; a trace is the same in every repeat, so to see how the figures vary, replay other traces or other windows"}
	}
	return []string{"there is a single repeat, so there are no intervals; set repeats = 5 or more to see how much the seed matters"}
}

func (s *Study) onlyTraces() bool {
	var kinds []string
	for name := range s.Manifest.Revisions {
		if kind, ok := strings.CutPrefix(name, "workload "); ok {
			kinds = append(kinds, kind)
		}
	}
	return slices.Equal(kinds, []string{"trace"})
}

func (s *Study) equalRepeats(cases []*Case) (warnings []string) {
	systems := make([][]string, len(s.Workloads))
	for _, block := range BySystem(cases) {
		compared, differ := false, false
		for _, c := range block {
			prints := slices.DeleteFunc(slices.Clone(s.prints[c.first:c.end]), func(p uint64) bool { return p == 0 })
			compared = compared || len(prints) > 1
			if differ = len(slices.Compact(prints)) > 1; differ {
				break
			}
		}
		if c := block[0]; compared && !differ {
			systems[c.Workload] = append(systems[c.Workload], s.Systems[c.System])
		}
	}
	for workload, names := range systems {
		if names != nil {
			warnings = append(warnings, strings.Join([]string{
				"the repeats of", List(names, "and", 6), "on", s.Workloads[workload],
				"are all equal, as with a trace: their intervals of zero say nothing about other inputs, and one repeat would do",
			}, " "))
		}
	}
	return warnings
}

// fingerprint hashes the figures of each run, to find runs that ended alike. That of a failed run is 0.
func (s *Study) fingerprint() error {
	if s.prints != nil {
		return nil
	}
	runs, err := s.open("runs")
	if err != nil {
		return err
	}
	defer runs.Close()
	prints := make([]uint64, s.rows)
	var values []float64
	for _, m := range s.Metrics {
		if m.Name == Saving {
			continue // It also moves with the baseline.
		}
		if values, err = readNumbers(runs, m.Name, values[:0]); err != nil {
			return err
		}
		for row, value := range values {
			if s.labels["error"].codes[row] == 0 {
				prints[row] = mix(prints[row], math.Float64bits(value))
			}
		}
	}
	s.prints = prints
	return nil
}
