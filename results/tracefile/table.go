package tracefile

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spingrid/spingrid/engine/interval"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/results/internal/atomicfile"
	"github.com/spingrid/spingrid/results/internal/parquetfile"
)

func (a *Intervals) noun() string {
	if a.extentSize == 0 {
		return "object"
	}
	return "extent"
}

func (e extent) id() string { return cmp.Or(e.name, strconv.FormatInt(e.number, 10)) }

func (a *Intervals) label(e extent) string {
	label := a.noun() + " " + e.id()
	if e.volume != "" && slices.ContainsFunc(a.extents, func(other extent) bool { return other.volume != e.volume }) {
		label += " of volume " + e.volume
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, label)
}

func className(class int) string {
	switch class {
	case -1:
		return "-"
	case longest:
		return "> " + interval.Name(longest-1)
	}
	return "≤ " + interval.Name(class)
}

func percent(part, whole int64) string {
	if whole <= 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// timeUnit suits the span.
func (a *Intervals) timeUnit() (time.Duration, string) {
	switch {
	case a.span > 3*time.Hour:
		return time.Hour, "h"
	case a.span > 5*time.Minute:
		return time.Minute, "min"
	}
	return time.Second, "s"
}

// WriteTable prints the classes, the busiest extents, and their usual class over time.
func (a *Intervals) WriteTable(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 3, ' ', tabwriter.AlignRight)
	row := func(cells ...string) { fmt.Fprintln(w, strings.Join(cells, "\t")+"\t") }
	number := func(n int64) string { return strconv.FormatInt(n, 10) }

	fmt.Fprintf(w, "Time since the previous access to the same %s (requests: %d, %ss: %d", a.noun(), a.requests, a.noun(), len(a.extents))
	if a.extentSize != 0 {
		fmt.Fprintf(w, " of %s", param.FormatSize(a.extentSize))
	}
	fmt.Fprint(w, ")\n\n")
	row("interval", "count", "share", "cumulative")
	var sum int64
	for class, count := range a.all {
		sum += count
		row(className(class), number(count), percent(count, a.all.total()), percent(sum, a.all.total()))
	}

	fmt.Fprintf(w, "\nThe busiest %ss; \"stays\" is how often an interval is in the class of the one before\n\n", a.noun())
	row("", "requests", "share", "usual interval", "stays")
	unit, unitName := a.timeUnit()
	heading := []string{"until (" + unitName + ")"}
	for _, e := range a.busiest {
		heading = append(heading, a.label(e.extent))
		row(a.label(e.extent), number(e.requests), percent(e.requests, a.requests), className(e.all.usual()), percent(int64(e.repeats), e.all.total()-1))
	}

	fmt.Fprint(w, "\nPersistence: their usual interval over time\n\n")
	row(heading...)
	for step := range a.steps() {
		cells := []string{strconv.FormatFloat(float64(a.stepEnd(step))/float64(unit), 'g', 5, 64)}
		for _, e := range a.busiest {
			cells = append(cells, className(e.steps[step].usual()))
		}
		row(cells...)
	}
	return w.Flush()
}

// savedRow counts the intervals of one class that one extent had in one step.
type savedRow struct {
	extent
	until time.Duration
	class int
	count int64
}

func (a *Intervals) eachRow(ctx context.Context, write func(savedRow) error) error {
	counts, current := map[int]int64{}, 0
	flush := func() error {
		for _, key := range slices.Sorted(maps.Keys(counts)) {
			if err := write(savedRow{a.extents[key/interval.Classes], a.stepEnd(current), key % interval.Classes, counts[key]}); err != nil {
				return err
			}
		}
		clear(counts)
		return nil
	}
	err := a.each(ctx, func(at time.Duration, number, class int) (err error) {
		if step := a.stepOf(at); step != current {
			err, current = flush(), step
		}
		if class >= 0 {
			counts[number*interval.Classes+class]++
		}
		return err
	})
	if err != nil {
		return err
	}
	return flush()
}

// Save writes the count of each class for every extent and step, as Parquet if
// path ends in .parquet and as CSV otherwise.
func (a *Intervals) Save(ctx context.Context, path string) error {
	fields := []parquetfile.Field{
		{Name: "time_s", Type: parquetfile.Float64},
		{Name: volumeColumn, Type: parquetfile.String},
		{Name: "extent", Type: parquetfile.Int64},
		{Name: "class", Type: parquetfile.String},
		{Name: "class_end_s", Type: parquetfile.Float64},
		{Name: "intervals", Type: parquetfile.Int64},
	}
	if a.extentSize == 0 {
		fields[2] = parquetfile.Field{Name: objectColumn, Type: parquetfile.String}
	}
	return atomicfile.Write(path, func(out io.Writer) error {
		if strings.EqualFold(filepath.Ext(path), ".parquet") {
			return a.saveParquet(ctx, out, fields)
		}
		return a.saveCSV(ctx, out, fields)
	})
}

func (a *Intervals) saveParquet(ctx context.Context, out io.Writer, fields []parquetfile.Field) error {
	table, err := parquetfile.NewWriter(out, fields, nil)
	if err != nil {
		return err
	}
	err = a.eachRow(ctx, func(r savedRow) error {
		id, end := parquetfile.Int(r.number), parquetfile.Value{}
		if a.extentSize == 0 {
			id = parquetfile.Text(r.id())
		}
		if r.class != longest {
			end = parquetfile.Float(interval.End(r.class).Seconds())
		}
		return table.Write([]parquetfile.Value{
			parquetfile.Float(seconds(r.until)), optionalText(r.volume), id, parquetfile.Text(interval.Name(r.class)), end, parquetfile.Int(r.count),
		})
	})
	if err != nil {
		return err
	}
	return table.Close()
}

// seconds rounds once, where Duration.Seconds rounds twice and shows it.
func seconds(d time.Duration) float64 { return float64(d) / 1e9 }

func (a *Intervals) saveCSV(ctx context.Context, out io.Writer, fields []parquetfile.Field) error {
	table := csv.NewWriter(out)
	var names []string
	for _, field := range fields {
		names = append(names, field.Name)
	}
	if err := table.Write(names); err != nil {
		return err
	}
	format := func(d time.Duration) string { return strconv.FormatFloat(seconds(d), 'f', -1, 64) }
	err := a.eachRow(ctx, func(r savedRow) error {
		end := ""
		if r.class != longest {
			end = format(interval.End(r.class))
		}
		return table.Write([]string{format(r.until), inert(r.volume), inert(r.id()), interval.Name(r.class), end, strconv.FormatInt(r.count, 10)})
	})
	table.Flush()
	return cmp.Or(err, table.Error())
}

// inert keeps a spreadsheet from taking a name for a formula.
func inert(name string) string {
	if strings.IndexAny(name, "=+-@\t\r") == 0 {
		return "'" + name
	}
	return name
}
