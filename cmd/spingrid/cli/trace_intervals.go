package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/results/tracefile"
)

var intervalParams = []param.Param{
	{Name: "extent", Type: param.Size, Default: "1GiB", Above: "0", Doc: "size of an extent"},
	{Name: "top", Type: param.Int, Default: "3", Min: "1", Max: "100", Doc: "how many of the busiest extents to follow over time"},
	{Name: "step", Type: param.Duration, Above: "0", Doc: "step of the persistence; by default a round one that gives at most 30"},
}

func newTraceIntervalsCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "intervals FILE...",
		Short: "Show how soon a trace comes back to the same extent",
		Long: `intervals sorts the time since each extent's previous access into 14 classes, from
1 ms to more than 2 days, and follows the class of the busiest extents over time.
A request counts for the extent where it starts. In an object trace each object
is an extent.`,
		Example: `  spingrid trace intervals usr_0.csv.gz
  spingrid trace intervals usr_0.csv.gz --extent 512MiB --start busiest --duration 3h
  spingrid trace intervals usr_0.csv.gz -o intervals.csv --plots figures`,
		Args: cobra.MinimumNArgs(1),
	}
	for _, p := range intervalParams {
		cmd.Flags().Var(&setting{text: p.Default, kind: string(p.Type)}, p.Name, p.Doc)
	}
	output := cmd.Flags().StringP("output", "o", "", "save the classes of every extent and step in this `file`: Parquet if it ends in .parquet, else CSV")
	plots := cmd.Flags().String("plots", "", "draw the classes and the persistence in this `folder`, as SVG and PDF")
	flags := addTraceFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		own, errs := param.Bind(intervalParams, (&traceFlags{intervalParams, cmd.Flags()}).given(), nil)
		if len(errs) > 0 {
			return badInput(errors.Join(errs...))
		}
		t, err := flags.load(cmd, args, *output)
		if err != nil {
			return err
		}
		flags.warn(a, t.Warnings())
		intervals, err := tracefile.AnalyzeIntervals(cmd.Context(), t, own.Int("extent"), int(own.Int("top")), own.Duration("step"))
		if err != nil {
			return flags.explain(err)
		}
		if err := intervals.WriteTable(a.stdout); err != nil {
			return err
		}
		var saved []string
		if *plots != "" {
			if saved, err = intervals.SavePlots(*plots); err != nil {
				return err
			}
		}
		if *output != "" {
			if err := intervals.Save(cmd.Context(), *output); err != nil {
				return err
			}
			saved = append(saved, *output)
		}
		if len(saved) > 0 {
			fmt.Fprintln(a.stderr, "wrote", strings.Join(saved, ", "))
		}
		return nil
	}
	return cmd
}
