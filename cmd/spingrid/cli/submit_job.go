package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/spingrid/spingrid/grid"
	"github.com/spingrid/spingrid/hcl"
)

// The words with which submit's scripts call this program.
const (
	slurmJob  = "slurm-job"
	taskRole  = "task"
	mergeRole = "merge"
)

func newSlurmJobCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     slurmJob + " task|merge FOLDER KEY",
		Short:   "Do the work of a job that submit sent; only for its scripts",
		Example: "  spingrid slurm-job merge out/sweep/shards/submission-1 KEY",
		Hidden:  true,
		Args:    cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			o := grid.Options{Program: programVersion(), Memory: memoryBudget()}
			a.watch(&o, false)
			switch folder := filepath.Clean(args[1]); args[0] {
			case taskRole:
				return markRefusal(a.runTask(cmd.Context(), folder, args[2], o))
			case mergeRole:
				return markRefusal(a.mergeTasks(cmd.Context(), folder, args[2], o))
			}
			return badInput(fmt.Errorf("there is no job %q; send the sweep with `spingrid submit`", args[0]))
		},
	}
}

func (a *app) runTask(ctx context.Context, folder, key string, o grid.Options) error {
	outcome, err := grid.RunTask(ctx, folder, key, a.reloader(ctx, hcl.Options{}), o)
	if outcome == nil {
		return err
	}
	m := outcome.Manifest
	fmt.Fprintf(a.stdout, "%s (%d simulated now, %d at a time, in %s).\n",
		finishedText(m), m.Timings.Simulated, m.Timings.Workers, roughTime(secondsToDuration(m.Timings.WallSeconds)))
	if err == nil && m.Failed > 0 {
		return fmt.Errorf("%d of %d runs failed", m.Failed, m.Runs)
	}
	return err
}

func (a *app) mergeTasks(ctx context.Context, folder, key string, o grid.Options) error {
	outcome, err := grid.MergeTasks(ctx, folder, key, a.reloader(ctx, hcl.Options{Offline: true}), o)
	if outcome == nil || ctx.Err() != nil {
		return err
	}
	return errors.Join(err, a.printOutcome(outcome, filepath.Dir(filepath.Dir(folder)), "merged"))
}
