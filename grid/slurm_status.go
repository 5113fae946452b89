package grid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spingrid/spingrid/grid/internal/slurm"
	"github.com/spingrid/spingrid/results"
	"github.com/spingrid/spingrid/results/analysis"
)

// Submission is how far the jobs of one call of [Submit] have come.
type Submission struct {
	// Folder has the scripts, the logs and the tasks' stores.
	Folder string    `json:"folder"`
	Sent   time.Time `json:"sent"`
	// Array is the id of the job array.
	Array string `json:"array"`
	// Active is whether any job is queued or running.
	Active bool `json:"active"`
	// Merged is whether the merge job has published the tables.
	Merged bool `json:"merged"`
	// Cancel is the shell command that ends the jobs.
	Cancel string `json:"-"`
	// Runs, Finished and Failed are of the whole sweep. Under precision they are
	// estimates, since several tasks may add the same repeat to a baseline.
	Runs     int   `json:"-"`
	Finished int   `json:"-"`
	Failed   int   `json:"-"`
	Tasks    []Job `json:"tasks"`
	Merge    Job   `json:"merge"`
}

// Job is a task of the array, or the merge job, which has no shard and no runs.
type Job struct {
	ID    string `json:"id"`
	Shard string `json:"shard,omitempty"`
	// State is Slurm's, in lower case. It is "ended" once Slurm has forgotten the
	// job, and "unknown" if Slurm cannot be asked.
	State string `json:"state"`
	// Reason says what a pending job waits for.
	Reason   string `json:"reason,omitempty"`
	Runs     int    `json:"runs"`
	Finished int    `json:"finished"`
	Failed   int    `json:"failed"`
}

// Submitted returns the latest submission of the folder o.Dir, or nil if it has none.
// It only reads. If Slurm cannot be asked, that is a warning.
func Submitted(ctx context.Context, o Options) (*Submission, error) {
	sub, order, r, err := latestSent(o.Dir)
	if r == nil {
		return nil, err
	}
	// A merged folder may since have been copied to a machine without Slurm.
	states := map[string]slurm.State{}
	if !sub.has(gatheredName) || slurm.Installed() && time.Since(r.Sent) < recent {
		if states, err = slurm.States(ctx, r.User, r.jobs()...); err != nil && ctx.Err() == nil {
			o.warn(fmt.Sprintf("cannot ask Slurm about the jobs: %v", err))
		}
	}
	return sub.describe(order, r, states), ctx.Err()
}

// recent is how long a submission that is over is still worth a call of squeue.
const recent = 24 * time.Hour

// latestSent returns no receipt if nothing was ever sent.
func latestSent(dir string) (submission, *order, *receipt, error) {
	numbers := submissionNumbers(dir)
	for i := len(numbers) - 1; i >= 0; i-- {
		sub, o, r := submissionAt(dir, numbers[i]), new(order), new(receipt)
		switch err := cmp.Or(sub.read(receiptName, r), sub.read(orderName, o)); {
		case err == nil:
			return sub, o, r, nil
		case !errors.Is(err, fs.ErrNotExist):
			return "", nil, nil, err
		}
	}
	return "", nil, nil, nil
}

func anyActive(states map[string]slurm.State) bool {
	for _, state := range states {
		if state.Active() {
			return true
		}
	}
	return false
}

// describe takes nil states for an answer that Slurm did not give.
func (sub submission) describe(o *order, r *receipt, states map[string]slurm.State) *Submission {
	job := func(id string) Job {
		if states == nil {
			return Job{ID: id, State: "unknown"}
		}
		return Job{ID: id, State: cmp.Or(states[id].Name, "ended"), Reason: states[id].Reason}
	}
	s := &Submission{
		Folder: string(sub), Sent: r.Sent, Array: r.Array.Number, Merge: job(r.Merge.Number),
		Active: anyActive(states), Merged: sub.has(endingName), Cancel: slurm.CancelCommand(r.jobs()...),
		Runs: o.Runs, Finished: o.Runs - o.Missing,
	}
	starts := sub.starts()
	for _, ordered := range o.Tasks {
		task, before := job(fmt.Sprintf("%s_%d", s.Array, ordered.Index)), ordered.Runs-ordered.Missing
		task.Shard, task.Runs, task.Finished = Shard{ordered.Index, o.Shards}.String(), ordered.Runs, before
		for _, store := range starts[ordered.Index] {
			if p := lastWord(store); p.Runs > 0 {
				task.Runs, task.Finished, task.Failed = p.Runs, p.Finished, p.Failed
			}
		}
		s.Runs, s.Finished, s.Failed = s.Runs+task.Runs-ordered.Runs, s.Finished+task.Finished-before, s.Failed+task.Failed
		s.Tasks = append(s.Tasks, task)
	}
	return s
}

// lastWord is zero for a task that has not counted its runs, or whose folder cannot
// be read just now. Whether the task is alive is for Slurm to say, not for its lock.
func lastWord(store string) (p results.Progress) {
	if folder, err := results.Inspect(store); err == nil {
		p, _, _ = folder.Progress()
		_ = folder.Close()
	}
	if p.Runs == 0 {
		if m, err := results.ReadManifest(store); err == nil {
			p.Runs, p.Finished, p.Failed = m.Runs, m.Finished, m.Failed
		}
	}
	return p
}

const (
	// The controller serves everyone, so it is asked less and less often.
	shortestPoll = 500 * time.Millisecond
	longestPoll  = 30 * time.Second
	// mostSilence is how long the controller may be down before Await gives up.
	mostSilence = 30 * time.Minute
	// fileDelay is how long NFS may hide a file that another machine has written.
	fileDelay = 90 * time.Second
)

// Await follows the latest submission of o.Dir until its jobs have ended, and returns
// what [MergeTasks] did. onLook, which may be nil, hears of every look at the queue.
// If ctx ends, the jobs go on.
func Await(ctx context.Context, onLook func(*Submission), o Options) (*Outcome, error) {
	sub, order, r, err := latestSent(o.Dir)
	if r == nil {
		return nil, cmp.Or(err, refusef("%s has not been submitted", o.Dir))
	}
	started := time.Now()
	heard, silent := started, false
	for {
		states, err := slurm.States(ctx, r.User, r.jobs()...)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err == nil:
			if onLook != nil {
				onLook(sub.describe(order, r, states))
			}
			if !anyActive(states) {
				return sub.outcome(ctx, order, states[r.Merge.Number])
			}
			heard = time.Now()
		case sub.has(endingName):
			return sub.outcome(ctx, order, slurm.State{})
		case time.Since(heard) > mostSilence:
			return nil, fmt.Errorf("gave up waiting, since %w\nThe jobs were not cancelled; `spingrid status` shows them", err)
		case !silent:
			o.warn(fmt.Sprintf("%v; trying again", err))
		}
		silent = err != nil
		if err := pause(ctx, min(max(time.Since(started)/10, shortestPoll), longestPoll)); err != nil {
			return nil, err
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}

// outcome reads what the merge job has left.
func (sub submission) outcome(ctx context.Context, o *order, merge slurm.State) (*Outcome, error) {
	for since := time.Now(); ; {
		// Listing a folder makes NFS look again.
		_, _ = os.ReadDir(string(sub))
		if sub.has(endingName) {
			break
		}
		if merge.Name != "completed" || time.Since(since) > fileDelay {
			return nil, fmt.Errorf("the merge job published no tables (%s); if it started, the reason is in %s.\nFinished runs are kept. Submit the sweep again; it does only what is missing",
				cmp.Or(merge.Name, "ended"), sub.logName(o, slurm.MergeLog))
		}
		if err := pause(ctx, shortestPoll); err != nil {
			return nil, err
		}
	}
	var end ending
	if err := sub.read(endingName, &end); err != nil {
		return nil, err
	}
	m, err := results.ReadManifest(sub.resultsDir())
	if err != nil {
		return nil, err
	}
	outcome := &Outcome{Manifest: m}
	if end.Error != "" {
		return outcome, errors.New(end.Error)
	}
	outcome.Data, err = analysis.Open(sub.resultsDir())
	return outcome, err
}
