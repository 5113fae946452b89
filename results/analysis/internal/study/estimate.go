package study

import (
	"math"
	"slices"

	"github.com/spingrid/spingrid/results/analysis/internal/stat"
)

// Estimate is the mean of a loaded metric over a case's repeats. A saving is
// paired, since each run's is measured against the baseline's same repeat.
func (s *Study) Estimate(metric string, c *Case) stat.Estimate {
	return stat.Of(s.columns[metric][c.first:c.end])
}

// Average is the mean of a loaded metric over several cases, leaving out those
// without it.
//
// Its interval is still over repeats. The cases of one repeat share their random
// numbers, so each repeat is averaged first and counts once; only the repeats that
// all the cases have are used. If there is none, there is no interval.
func (s *Study) Average(metric string, cases []*Case) stat.Estimate {
	if len(cases) == 1 {
		return s.Estimate(metric, cases[0])
	}
	values, repeats := s.columns[metric], s.labels["repeat"]
	type total struct {
		sum   float64
		cases int
	}
	var totals []total
	var means []float64
	for _, c := range cases {
		var own total
		for row := c.first; row < c.end; row++ {
			if repeat := int(repeats.codes[row]); !math.IsNaN(values[row]) {
				totals = append(totals, make([]total, max(0, repeat+1-len(totals)))...)
				totals[repeat] = total{totals[repeat].sum + values[row], totals[repeat].cases + 1}
				own = total{own.sum + values[row], own.cases + 1}
			}
		}
		if own.cases > 0 {
			means = append(means, own.sum/float64(own.cases))
		}
	}
	var shared []float64
	for _, t := range totals {
		if t.cases == len(means) {
			shared = append(shared, t.sum/float64(t.cases))
		}
	}
	if len(shared) == 0 && len(means) > 0 {
		return stat.Estimate{Mean: stat.Of(means).Mean, Margin: math.NaN(), N: 1}
	}
	return stat.Of(shared)
}

// Shows reports whether a loaded metric is ever other than null or zero in the cases.
func (s *Study) Shows(metric string, cases []*Case) bool {
	values := s.columns[metric]
	return slices.ContainsFunc(cases, func(c *Case) bool {
		return slices.ContainsFunc(values[c.first:c.end], func(x float64) bool { return x != 0 && !math.IsNaN(x) })
	})
}

// Repeats gives the fewest and the most finished runs of the cases that have any.
func Repeats(cases []*Case) (fewest, most int) {
	for _, c := range cases {
		if n := c.Runs(); n > 0 {
			if most = max(most, n); fewest == 0 || n < fewest {
				fewest = n
			}
		}
	}
	return fewest, most
}

// MainMetrics loads the metrics that answer most questions, and returns those
// that show anything in the cases.
func (s *Study) MainMetrics(cases []*Case) ([]Metric, error) {
	var main []Metric
	for _, name := range []string{Saving, "energy_j", "response_mean_s", "response_p99_s", "spin_ups", "cache_hit_ratio"} {
		if err := s.Load(name); err != nil {
			return nil, err
		}
		if m, _ := s.Metric(name); s.Shows(name, cases) || name == "energy_j" {
			main = append(main, m)
		}
	}
	return main, nil
}

// OwnMetrics loads the policies' own metrics, and returns those that show anything in the cases.
func (s *Study) OwnMetrics(cases []*Case) (own []Metric, err error) {
	for _, m := range s.Metrics {
		if !m.Own {
			continue
		}
		if err := s.Load(m.Name); err != nil {
			return nil, err
		}
		if s.Shows(m.Name, cases) {
			own = append(own, m)
		}
	}
	return own, nil
}

// Headline picks at most one of the policies' own metrics: the first, though a count
// or a share says more than bytes do.
func Headline(own []Metric) []Metric {
	i := max(0, slices.IndexFunc(own, func(m Metric) bool { return unitOf(m.Name) != "bytes" }))
	return own[i:min(i+1, len(own))]
}

// NamedMetrics loads the metrics that a user asked for; "all" stands for every one.
func (s *Study) NamedMetrics(names []string) (metrics []Metric, err error) {
	for _, name := range names {
		found := s.Metrics
		if name != "all" {
			m, err := s.Metric(name)
			if err != nil {
				return nil, err
			}
			found = []Metric{m}
		}
		for _, m := range found {
			if err := s.Load(m.Name); err != nil {
				return nil, err
			}
			if !slices.ContainsFunc(metrics, func(other Metric) bool { return other.Name == m.Name }) {
				metrics = append(metrics, m)
			}
		}
	}
	return metrics, nil
}
