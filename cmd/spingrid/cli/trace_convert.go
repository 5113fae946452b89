package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spingrid/spingrid/results/tracefile"
)

func newTraceConvertCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert FILE... -o OUT",
		Short: "Write a trace as Parquet, which loads back with the same results",
		Long: `convert writes the selected requests in order of time, with the columns time_ns,
op, volume, offset_bytes or object, and size_bytes. The file needs no settings to
be replayed, and pandas, R and DuckDB read it too.`,
		Example: `  spingrid trace convert usr_0.csv.gz -o usr_0.parquet
  spingrid trace convert usr_0.csv.gz --start busiest --duration 1h -o busiest-hour.parquet`,
		Args: cobra.MinimumNArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", "", "the Parquet `file` to write")
	_ = cmd.MarkFlagRequired("output") // it fails only for a flag that does not exist
	flags := addTraceFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t, err := flags.load(cmd, args, *output)
		if err != nil {
			return err
		}
		flags.warn(a, t.Warnings())
		requests, err := tracefile.Convert(cmd.Context(), t, *output)
		if err != nil {
			return flags.explain(err)
		}
		if slices.Contains([]string{".csv", ".tsv", ".txt", ".gz"}, strings.ToLower(filepath.Ext(*output))) {
			a.warnf("%s is Parquet, despite its name; convert writes no other format", *output)
		}
		fmt.Fprintf(a.stdout, "wrote %d requests to %s\n", requests, *output)
		return nil
	}
	return cmd
}
