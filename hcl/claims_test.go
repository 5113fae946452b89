package hcl

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/grid/sweep"
)

// evidence has fixed figures by system, and an interval of ±1.
type evidence struct{ asked []map[string]any }

func (e *evidence) Values(metric string, selection map[string]any) ([]float64, error) {
	e.asked = append(e.asked, selection)
	switch {
	case metric == "backlog_s":
		return nil, errors.New("a run failed")
	case metric == "spin_ups":
		return []float64{48040}, nil
	case selection["system"] == "cached":
		return []float64{0.25, 0.75, 0.500003}, nil
	}
	return []float64{0.25, 0.75}, nil
}

func (*evidence) Interval(values []float64) (mean, low, high float64) {
	for _, value := range values {
		mean += value
	}
	if mean /= float64(len(values)); len(values) == 1 {
		return mean, math.NaN(), math.NaN()
	}
	return mean, mean - 1, mean + 1
}

func claimSource(that string) string {
	return `
repeats = 3
axes {
  mix  = [0.5, 1]
  pair = [{ disks = 1, memory = "1GB" }, { disks = 2, memory = "2GB" }]
}
where = axis.mix < 1 || axis.pair.disks == 1
locals { plain = mean("energy_j", { system = "plain" }) }
workload "steady" { read_ratio = axis.mix }
system "plain" {}
system "cached" { memory = axis.pair.memory }
claim "c" {
  that = ` + that + "\n}\n"
}

var claimMistakes = map[string]string{
	`mean("enregy_j") > 0`:                                              `did you mean "energy_j"?`,
	`mean("energy_j", { ssytem = "plain" }) > 0`:                        `did you mean "system"?`,
	`mean("energy_j", { system = "plian" }) > 0`:                        `did you mean "plain"?`,
	`mean("energy_j", { mix = 0.6 }) > 0`:                               `mix is never 0.6 | choose from: 0.5, 1`,
	`mean("energy_j", { mix = 1, pair_disks = 2 }) > 0`:                 `matches no row | after where`,
	`mean("energy_j", { system = "plain", pair_disks = 1 }) > 0`:        `not swept over pair_disks`,
	`mean("energy_j", { repeat = 3 }) > 0`:                              `from 0 to 2`,
	`mean("overflows", { system = "plain" }) > 0`:                       `none of the selected systems measures`,
	`mean("energy_saving") > 0`:                                         `needs a baseline`,
	`mean("energy_total_j") > 0`:                                        `column of the timeline`,
	`mean("backlog_s", { time_s = 60 }) > 0`:                            `column of runs`,
	`mean("energy_j", { time_s = 90 }) > 0`:                             `multiple of 60 up to 2880`,
	`mean("energy_j", { time_s = "1h" }) > 0`:                           `ends at 3600 s`,
	`mean({ system = "plain" }) > 0`:                                    `the name of a metric`,
	`mean(values("energy_j")) > 0`:                                      `the name of a metric`,
	`mean("energy_j", local.plain) > 0`:                                 `an object that selects rows`,
	`mean("energy_j")`:                                                  `must be true or false`,
	`[local.plain > 0]`:                                                 `must be true or false`,
	`values("energy_j") > 0`:                                            `not a list`,
	`axis.mix > 0`:                                                      `select rows instead`,
	`true || mean("nope") > 0`:                                          `no metric "nope"`,
	`try(mean("nope") > 0, true)`:                                       `no metric "nope"`,
	`local.plain > 0 ? true : mean("nope") > 0`:                         `no metric "nope"`,
	`alltrue([for v in values("energy_j") : v > mean("nope")])`:         `no metric "nope"`,
	`ci_low("energy_j", { system = "plain", mix = 1, repeat = 0 }) > 0`: `at least two runs`,
}

func TestMistakesInClaimsAreFoundBeforeTheSweep(t *testing.T) {
	for that, want := range claimMistakes {
		_, err := try(t, claimSource(that))
		t.Run(that, func(t *testing.T) {
			requireError(t, err, append(strings.Split(want, " | "), "has a mistake", "test.hcl:13:")...)
		})
	}
}

func TestVerdicts(t *testing.T) {
	const cached = `mean("energy_j", { system = "cached" })`
	for that, want := range map[string]sweep.Verdict{
		cached + ` > local.plain`:                        {Holds: true, Numbers: "0.500001 > 0.5"},
		`local.plain / 3 >= 0.2`:                         {Numbers: "0.1667 >= 0.2"},
		`local.plain > 1 && mean("spin_ups") > 9`:        {Numbers: "0.5 > 1 (false), 48040 > 9"},
		`ci_low("energy_j") < ci_high("reads")`:          {Holds: true, Numbers: "-0.5 < 1.5"},
		`max(values("energy_j")...) == 0.75`:             {Holds: true, Numbers: "0.75 == 0.75"},
		`mean(local.plain > 0 ? "reads" : "writes") > 1`: {Numbers: "0.5 > 0, 0.5 > 1 (false)"},
		`contains([0.5], local.plain)`:                   {Holds: true, Numbers: `mean("energy_j") = 0.5`},

		`alltrue([for v in values("reads") : v < 0.5 if 1 < 2])`: {Numbers: "0.25 < 0.5, 0.75 < 0.5 (false)"},
		`local.plain > 0 || mean("backlog_s") > 0`:               {Error: "a run failed"},
		`ci_low("spin_ups") > 0`:                                 {Error: "ci_low of spin_ups needs at least two values; raise repeats"},
	} {
		want.Name, want.Expression, want.Expect = "c", that, true
		equal(t, load(t, claimSource(that)).Claims[0].Check(&evidence{}), want)
	}
}

func TestAnExpectedFailure(t *testing.T) {
	verdict := load(t, claimSource("(local.plain # the baseline\n  > 1)\nexpect = false")).Claims[0].Check(&evidence{})
	equal(t, verdict, sweep.Verdict{Name: "c", Expression: "local.plain > 1", Numbers: "0.5 > 1"})
	equal(t, verdict.OK(), true)
}

func TestASelectionIsSpelledAsTheTablesAre(t *testing.T) {
	e := &evidence{}
	load(t, claimSource(`mean("energy_j", { mix = 1, pair = { memory = "1000mb", disks = 1 }, time_s = "2m" }) > 0`)).Claims[0].Check(e)
	equal(t, e.asked, []map[string]any{{"mix": 1.0, "pair_memory": "1GB", "pair_disks": int64(1), "time_s": 120.0}})
}

func TestAnIntervalOverSeveralPointsWarns(t *testing.T) {
	equal(t, len(load(t, claimSource(`ci_low("energy_j", { system = "plain" }) > 0`)).Warnings), 1)
	equal(t, len(load(t, claimSource(`ci_low("energy_j", { system = "plain", mix = 1 }) > 0`)).Warnings), 0)
}
