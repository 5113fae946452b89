package grid

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/spingrid/spingrid/grid/internal/slurm"
	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
)

const (
	defaultTasks = 16
	// sendingTime is how long a submission without a receipt counts as on its way.
	sendingTime = 2 * time.Minute
)

// Batch says how a sweep goes to Slurm.
type Batch struct {
	// Tasks is the number of shards; 0 is 16. The runs and the cluster may allow fewer.
	Tasks int
	// Sbatch has the user's options for sbatch, a word each.
	Sbatch []string
	// TaskArgs and MergeArgs make this program call [RunTask] and [MergeTasks] with
	// the two arguments that follow them.
	TaskArgs, MergeArgs []string
	// DryRun, if not nil, gets the scripts. Nothing is then sent or created.
	DryRun io.Writer
}

// Submit sends Slurm an array with a task for each shard that lacks runs, and a job
// that merges them into o.Dir. The jobs work from copies of the sweep file and of
// this program. It refuses a folder whose earlier jobs have not ended.
//
// The Submission is nil if no run is missing.
func Submit(ctx context.Context, s *sweep.Sweep, b Batch, o Options) (*Submission, error) {
	options, err := slurm.ParseOptions(b.Sbatch)
	if err != nil {
		return nil, refusal{err}
	}
	if b.DryRun == nil && !slurm.Installed() {
		return nil, refusef("Slurm's sbatch is not on the PATH. Submit from a login node of the cluster, or use `spingrid run` on this machine; --dry-run shows the scripts without Slurm")
	}
	o.Shard, o.Reuse = Shard{}, nil
	sender := &sender{Batch: b, Options: o, sweep: s, jobs: slurm.Sweep{Name: s.Name, Options: options}}
	if err := sender.check(ctx); err != nil {
		return nil, err
	}
	if b.DryRun != nil {
		return sender.rehearse(ctx)
	}
	return sender.submit(ctx)
}

// sender is one call of Submit.
type sender struct {
	Batch
	Options
	sweep *sweep.Sweep
	jobs  slurm.Sweep
	// folder is as the user would name it, and jobs.Folder is the same for the nodes.
	folder submission
	order  order
}

// check finds what can be refused before anything is created.
func (s *sender) check(ctx context.Context) (err error) {
	if err := checkRecipe(s.sweep.Recipe); err != nil {
		return err
	}
	if folder, err := results.Inspect(s.Dir); err == nil {
		if err := folder.Close(); err != nil {
			return err
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	last := 0
	if numbers := submissionNumbers(s.Dir); len(numbers) > 0 {
		last = numbers[len(numbers)-1]
		if err := checkEnded(ctx, submissionAt(s.Dir, last)); err != nil {
			if s.DryRun == nil || ctx.Err() != nil {
				return err
			}
			s.warn(err.Error())
		}
	}
	s.folder = submissionAt(s.Dir, last+1)
	if s.jobs.Folder, err = absolute(string(s.folder)); err != nil {
		return err
	}
	return s.limitTasks(ctx)
}

// checkRecipe makes sure that the jobs, which read it as JSON, will find the same sweep.
func checkRecipe(r sweep.Recipe) error {
	texts := slices.Collect(maps.Values(r.Variables))
	for _, input := range r.Inputs {
		if _, err := os.Stat(input.Path); err != nil {
			return refusef("the tasks would not find the input %s: %v; name the sweep file and its inputs by absolute paths", input.Name, err)
		}
		texts = append(texts, input.Name, input.Path)
	}
	for _, text := range texts {
		if !utf8.ValidString(text) {
			return refusef("%q is not UTF-8, and cannot be passed to the tasks; rename it", text)
		}
	}
	return nil
}

// absolute starts from the real working directory. The shell's name for it may go
// through a link, from which ".." leads elsewhere.
func absolute(path string) (string, error) {
	if filepath.IsAbs(path) {
		return path, nil
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	return filepath.Join(here, path), err
}

func checkEnded(ctx context.Context, sub submission) error {
	var r receipt
	if err := sub.read(receiptName, &r); errors.Is(err, fs.ErrNotExist) {
		if info, err := os.Stat(string(sub)); err == nil && time.Since(info.ModTime()) < sendingTime && len(sub.stores()) == 0 {
			return sub.takenError()
		}
		return nil
	} else if err != nil {
		return err
	}
	states, err := slurm.States(ctx, r.User, r.jobs()...)
	if err != nil && !sub.has(gatheredName) {
		return fmt.Errorf("cannot tell whether the earlier jobs for %s have ended: %w", sub.resultsDir(), err)
	}
	if sub.has(endingName) {
		// It has done its work, and Slurm may take a while to notice.
		delete(states, r.Merge.Number)
	}
	if anyActive(states) {
		return refusef("%s was submitted before, and its jobs are still queued or running.\nFollow them with `spingrid status`, or end them with `%s` and submit again; finished runs are kept",
			sub.resultsDir(), slurm.CancelCommand(r.jobs()...))
	}
	return nil
}

func (sub submission) takenError() error {
	return refusef("another `spingrid submit` is sending jobs for %s. If it was killed, delete %s and submit again", sub.resultsDir(), sub)
}

func (s *sender) limitTasks(ctx context.Context) error {
	most := slurm.UsualMostTasks
	if slurm.Installed() {
		if limit, err := slurm.MostTasks(ctx, s.jobs.Options.Clusters); err == nil {
			most = limit
		} else if ctx.Err() == nil {
			s.warn(fmt.Sprintf("arrays are taken to hold %d tasks, since %v", most, err))
		}
	}
	if most == 0 {
		return refusef("this cluster's MaxArraySize allows no job arrays; put `spingrid run` in an ordinary job instead")
	}
	if s.Tasks > most {
		s.warn(fmt.Sprintf("an array holds at most %d tasks (see MaxArraySize), so the sweep is divided into %d and not %d", most, most, s.Tasks))
	}
	s.Tasks = min(cmp.Or(max(s.Tasks, 0), defaultTasks), most)
	return ctx.Err()
}

// divide writes the order from what the execution lacks.
func (s *sender) divide(ctx context.Context, e *execution) error {
	missing, err := e.survey(ctx)
	if err != nil || len(missing) == 0 {
		return err
	}
	s.order = order{
		Key: rand.Text(), Name: s.sweep.Name, Recipe: s.sweep.Recipe, Fingerprint: fingerprint(s.sweep),
		Runs: e.tally.runs, Missing: len(missing), Shards: min(s.Tasks, e.tally.runs), OwnLogs: s.jobs.Options.OwnLogs,
	}
	for i, share := range e.demand.Shares(s.order.Shards, missing) {
		if share.Needed {
			s.order.Tasks = append(s.order.Tasks, orderedTask{Index: i + 1, Runs: share.Runs, Missing: share.Missing})
		}
	}
	return nil
}

func (s *sender) arrayJob(program string) slurm.Job {
	var indexes []int
	for _, task := range s.order.Tasks {
		indexes = append(indexes, task.Index)
	}
	return s.jobs.Array(indexes, slices.Concat([]string{program}, s.TaskArgs, []string{s.jobs.Folder, s.order.Key})...)
}

func (s *sender) mergeJob(program string, array slurm.ID) slurm.Job {
	return s.jobs.Merge(array, slices.Concat([]string{program}, s.MergeArgs, []string{s.jobs.Folder, s.order.Key})...)
}

func (s *sender) rehearse(ctx context.Context) (_ *Submission, err error) {
	o := s.Options
	if _, err := os.Stat(o.Dir); err == nil {
		o.Reuse = append([]string{o.Dir}, ungatheredStores(o.Dir)...)
	}
	e, err := newExecution(ctx, s.sweep, o)
	if err != nil {
		return nil, err
	}
	defer e.close(&err)
	if err := s.divide(ctx, e); err != nil || s.order.Missing == 0 {
		return nil, err
	}
	program := s.programCopy()
	_, err = fmt.Fprintf(s.DryRun, "%v\n%v", s.arrayJob(program), s.mergeJob(program, slurm.ID{Number: "ARRAY_ID"}))
	return s.folder.describe(&s.order, &receipt{}, nil), err
}

func (s *sender) submit(ctx context.Context) (*Submission, error) {
	earlier := ungathered(s.Dir)
	if err := os.MkdirAll(filepath.Dir(string(s.folder)), 0o777); err != nil {
		return nil, err
	}
	// Of two processes, only one can create the folder, also on NFS.
	if err := os.Mkdir(string(s.folder), 0o777); errors.Is(err, fs.ErrExist) {
		return nil, s.folder.takenError()
	} else if err != nil {
		return nil, err
	}
	var r receipt
	defer func() {
		if r.Array.Number == "" && len(s.folder.stores()) == 0 {
			_ = os.RemoveAll(string(s.folder))
		}
	}()

	if err := s.gather(ctx, earlier); err != nil {
		return nil, err
	}
	for _, sub := range earlier {
		if err := sub.retire(); err != nil {
			return nil, err
		}
	}
	if s.order.Missing == 0 {
		return nil, nil
	}
	if err := errors.Join(os.WriteFile(sweepPath(string(s.folder)), s.sweep.Source, 0o666), s.folder.write(orderName, s.order)); err != nil {
		return nil, err
	}
	program, err := s.copyProgram(ctx)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	// From here on, stopping halfway would leave jobs that nobody knows of.
	if err := s.send(context.WithoutCancel(ctx), program, &r); err != nil {
		return nil, err
	}
	return s.folder.describe(&s.order, &r, nil), nil
}

// gather takes in the runs that no merge job has, so that the tasks need look for
// finished runs in one store only. Then it divides what is missing.
func (s *sender) gather(ctx context.Context, earlier []submission) (err error) {
	e, err := newExecution(ctx, s.sweep, s.Options)
	if err != nil {
		return err
	}
	defer e.close(&err)
	if err := e.open(ctx, s.Dir); err != nil {
		return err
	}
	for _, sub := range earlier {
		for _, store := range sub.stores() {
			if err := e.importRuns(ctx, store); err != nil {
				return err
			}
		}
	}
	return s.divide(ctx, e)
}

// send leaves either both jobs in the queue or neither.
func (s *sender) send(ctx context.Context, program string, r *receipt) (err error) {
	r.Sent, r.User = time.Now(), os.Getuid()
	if r.Array, err = s.sendJob(ctx, s.arrayJob(program)); err != nil {
		return fmt.Errorf("nothing was submitted: %w", err)
	}
	if err = s.folder.write(receiptName, r); err == nil {
		r.Merge, err = s.sendJob(ctx, s.mergeJob(program, r.Array))
	}
	if err == nil {
		err = s.folder.write(receiptName, r)
	}
	if err == nil {
		return nil
	}
	if cancelErr := slurm.Cancel(ctx, r.jobs()...); cancelErr != nil {
		return fmt.Errorf("the array was submitted, but not its merge job: %w\nThe array goes on, since %w. When it has ended, submit again to merge it", err, cancelErr)
	}
	return fmt.Errorf("the merge job could not be submitted, so array %s was cancelled: %w\nIf the cluster limits your number of jobs, use fewer --tasks", r.Array.Number, err)
}

func (s *sender) sendJob(ctx context.Context, job slurm.Job) (slurm.ID, error) {
	if err := os.WriteFile(job.Path, []byte(job.Script()), 0o666); err != nil {
		return slurm.ID{}, err
	}
	id, remarks, err := slurm.Send(ctx, job)
	if remarks != "" {
		s.warn(remarks)
	}
	return id, err
}
