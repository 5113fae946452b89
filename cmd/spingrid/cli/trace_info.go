package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/trace"
)

func newTraceInfoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info FILE...",
		Short: "Count what a trace holds, and what was skipped or repaired",
		Example: `  spingrid trace info usr_0.csv.gz
  spingrid trace info 'usr_*.csv.gz' --start busiest --duration 1h --json
  spingrid trace info mine.txt --columns time=1,op=2,offset=3,size=4 --units time=ms,offset=sectors`,
		Args: cobra.MinimumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	flags := addTraceFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t, err := flags.load(cmd, args)
		if err != nil {
			return err
		}
		info, err := t.Info(cmd.Context())
		if err != nil {
			return err
		}
		flags.warn(a, info.Warnings)
		if *asJSON {
			encoder := json.NewEncoder(a.stdout)
			encoder.SetIndent("", "  ")
			encoder.SetEscapeHTML(false)
			return encoder.Encode(info)
		}
		return writeTraceInfo(a.stdout, info)
	}
	return cmd
}

func writeTraceInfo(out io.Writer, info *trace.Info) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	line := func(name, format string, args ...any) { fmt.Fprintf(w, name+"\t"+format+"\n", args...) }
	line("format", "%s", info.Format)
	if info.Files > 1 {
		line("files", "%d", info.Files)
	}
	line("requests", "%d", info.Requests)
	line("reads", "%d, of %s", info.Reads, roundSize(info.ReadBytes))
	line("writes", "%d, of %s", info.Writes, roundSize(info.WrittenBytes))
	line("largest request", "%s", roundSize(info.LargestRequestBytes))
	if info.Objects != nil {
		line("footprint", "%s in %d objects", roundSize(info.FootprintBytes), *info.Objects)
	} else {
		line("footprint", "%s", roundSize(info.FootprintBytes))
	}
	if info.SpanSeconds == nil {
		line("span", "unknown: the trace has no times, so a run needs a rate")
	} else {
		line("span", "%s", formatTraceSpan(*info.SpanSeconds))
	}
	if info.Start != nil {
		line("start", "%s", info.Start.Format("2006-01-02 15:04:05 MST"))
	}
	if hour := info.BusiestHour; hour != nil {
		line("busiest hour", "%d requests (%d reads, %d writes) from %s", hour.Requests, hour.Reads, hour.Writes, formatTraceSpan(hour.StartSeconds))
	}
	line("skipped", "%s", formatCauses(info.Skipped))
	line("repaired", "%s", formatCauses(info.Repaired))
	line("volumes", "%d", len(info.Volumes))
	if len(info.Volumes) > 1 || info.Volumes[0].Name != "" {
		writeVolumes(w, info.Volumes)
	}
	return w.Flush()
}

func writeVolumes(w io.Writer, volumes []trace.Volume) {
	const shown = 20
	fmt.Fprint(w, "\nvolume\treads\twrites\tends at\n")
	for _, v := range volumes[:min(len(volumes), shown)] {
		end, name := "-", strconv.Quote(v.Name)
		if v.EndBytes > 0 {
			end = roundSize(v.EndBytes)
		}
		fmt.Fprintf(w, "%s\t%d\t%d\t%s\n", name[1:len(name)-1], v.Reads, v.Writes, end)
	}
	if len(volumes) > shown {
		fmt.Fprintf(w, "and %d more, which --json lists\n", len(volumes)-shown)
	}
}

// roundSize prefers 1.074GB to an exact 1048577KiB.
func roundSize(bytes int64) string {
	if exact := param.FormatSize(bytes); len(exact) <= len("1023KiB") {
		return exact
	}
	return param.FormatSize(bytes / 1000 * 1000)
}

func formatTraceSpan(seconds float64) string {
	text := strconv.FormatFloat(math.Round(seconds*1e6)/1e6, 'f', -1, 64) + " s"
	switch hours := seconds / time.Hour.Seconds(); {
	case hours >= 48:
		return fmt.Sprintf("%s (%.2f days)", text, hours/24)
	case hours >= 1:
		return fmt.Sprintf("%s (%.2f hours)", text, hours)
	}
	return text
}

func formatCauses(counts map[string]int64) string {
	var causes []string
	for _, cause := range slices.Sorted(maps.Keys(counts)) {
		if counts[cause] > 0 {
			causes = append(causes, fmt.Sprintf("%s: %d", strings.ReplaceAll(cause, "_", " "), counts[cause]))
		}
	}
	if len(causes) == 0 {
		return "nothing"
	}
	return strings.Join(causes, ", ")
}
