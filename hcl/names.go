package hcl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/hcl/internal/diag"
)

// The columns that the tables have beside those that the engine declares.
var (
	labelColumns   = []string{"run_id", "system", "policy", "workload", "repeat"}
	runExtras      = []string{"config", "error", savingColumn}
	deviceExtras   = []string{"role"}
	requestColumns = []string{"time_s", "op", "address", "request_bytes", "response_s", "touched_data_disk"}
)

const savingColumn = "energy_saving"

func columnNames(columns []engine.Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// checkColumnNames ignores letter case, as SQL does.
func (l *loader) checkColumnNames() {
	owners := map[string]string{}
	reserve := func(owner string, names ...[]string) {
		for _, name := range slices.Concat(names...) {
			if key := strings.ToLower(name); owners[key] == "" {
				owners[key] = owner
			}
		}
	}
	reserve("a column of the runs table", labelColumns, runExtras, columnNames(engine.RunColumns()))
	reserve("a column of the timeline table", columnNames(engine.TimelineColumns()))
	policies := slices.DeleteFunc(slices.Clone(l.systems), func(b *block) bool { return b.policy == nil })
	for _, b := range policies {
		for _, c := range b.policy.Columns {
			if owner := owners[strings.ToLower(c.Name)]; owner != "" {
				l.mistakes.Addf(b.header, "rename it in the policy's declaration", "the column %q of policy %s clashes with %s", c.Name, b.policy.Name, owner)
			}
		}
	}
	for _, b := range policies {
		reserve("a column of policy "+b.policy.Name, columnNames(b.policy.Columns))
	}
	reserve("a column of the devices table", deviceExtras, columnNames(engine.DeviceColumns()))
	reserve("a column of the requests table", requestColumns)

	for _, c := range l.grid.columns {
		if owner := owners[strings.ToLower(c.Name)]; owner != "" {
			l.mistakes.Addf(l.axisPlaces[c.axis], "rename the axis, for example to "+c.Axis+"_setting",
				"the axis %q gives the column %q, which clashes with %s", c.Axis, c.Name, owner)
		}
		reserve(fmt.Sprintf("a column of the axis %q", c.Axis), []string{c.Name})
	}
}

// engineMetrics are the numeric columns that every system has.
func engineMetrics(timeline bool) []string {
	if timeline {
		return append(columnNames(engine.TimelineColumns()), savingColumn)
	}
	return append(columnNames(engine.RunColumns()), savingColumn)
}

func (l *loader) metrics(timeline bool) []string {
	names := engineMetrics(timeline)
	for _, b := range l.systems {
		if b.policy == nil {
			continue
		}
		for _, c := range b.policy.Columns {
			if !slices.Contains(names, c.Name) {
				names = append(names, c.Name)
			}
		}
	}
	return names
}

// checkMetric makes sure that runs, or the timeline, will have such a figure.
func (l *loader) checkMetric(metric string, timeline bool, at hcl.Range) hcl.Diagnostics {
	known := l.metrics(timeline)
	switch {
	case metric == savingColumn && l.sweep.Baseline == "":
		return diag.Errorf(at, `name the system to compare with: baseline = "LABEL"`, "%s needs a baseline", metric)
	case slices.Contains(known, metric):
		return nil
	case slices.Contains(l.metrics(!timeline), metric) && timeline:
		return diag.Errorf(at, "take time_s out of the selection", "%s is a column of runs, not of the timeline", metric)
	case slices.Contains(l.metrics(!timeline), metric):
		return diag.Errorf(at, "choose a column of runs; a claim reads the timeline when it selects a time_s", "%s is a column of the timeline, not of runs", metric)
	}
	for _, policy := range l.options.Catalog.Policies {
		if slices.Contains(columnNames(policy.Columns), metric) {
			if l.incomplete {
				return nil
			}
			return diag.Errorf(at, "add a system of policy "+policy.Name+", or choose another metric", "no system of this sweep measures %s", metric)
		}
	}
	return diag.Errorf(at, diag.Suggest(metric, known, ""), "there is no metric %q", metric)
}
