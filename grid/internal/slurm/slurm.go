// Package slurm speaks to Slurm through its commands: sbatch, squeue, scancel and
// scontrol. It knows nothing of runs or stores.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Installed reports whether jobs can be sent from this machine.
func Installed() bool {
	_, err := exec.LookPath("sbatch")
	return err == nil
}

// ID identifies a job, or a whole array.
type ID struct {
	Number string `json:"number"`
	// Cluster is empty for the local one.
	Cluster string `json:"cluster,omitempty"`
}

func (id ID) where() []string {
	if id.Cluster == "" {
		return nil
	}
	return []string{"--clusters=" + id.Cluster}
}

// CancelCommand is what a user types to cancel jobs of one cluster.
func CancelCommand(ids ...ID) string { return "scancel " + quote(cancelArguments(ids)) }

func cancelArguments(ids []ID) []string {
	arguments := ids[0].where()
	// The merge job goes first, or the end of the array would start it.
	for _, id := range slices.Backward(ids) {
		arguments = append(arguments, id.Number)
	}
	return arguments
}

// Cancel ends jobs of one cluster.
func Cancel(ctx context.Context, ids ...ID) error {
	_, _, err := call(ctx, "scancel", cancelArguments(ids)...)
	return err
}

// A site's wrapper around sbatch may print more lines, or drop --parsable.
var sentPattern = regexp.MustCompile(`(?m)^(?:Submitted batch job )?([0-9]+)(?:(?:;| on cluster )(\S+))?\s*$`)

// Send submits a job whose script has been saved. remarks are sbatch's own warnings.
func Send(ctx context.Context, job Job) (id ID, remarks string, err error) {
	output, remarks, err := call(ctx, "sbatch", job.arguments...)
	if err != nil {
		return id, "", err
	}
	matches := sentPattern.FindAllStringSubmatch(output, -1)
	if matches == nil {
		return id, "", fmt.Errorf("sbatch gave no job id, but %q; see with squeue whether it has queued a job", output+remarks)
	}
	last := matches[len(matches)-1]
	return ID{Number: last[1], Cluster: last[2]}, remarks, nil
}

// State is what squeue says of a job or a task. The zero State is of one that Slurm
// has forgotten, which it does some minutes after the end.
type State struct {
	// Name is in lower case: "pending", "running", "timeout".
	Name string
	// Reason says what a pending job waits for.
	Reason string
}

// Active is true of a state that is not known to be final.
func (s State) Active() bool {
	return !slices.Contains([]string{
		"", "boot_fail", "cancelled", "completed", "deadline", "failed", "node_fail", "out_of_memory", "preempted", "revoked", "timeout",
	}, s.Name)
}

// States asks after jobs of one cluster. The keys are such as "12" and, for a task, "11_3".
// Since ids are used again in time, only that user's jobs count.
func States(ctx context.Context, user int, ids ...ID) (map[string]State, error) {
	var numbers []string
	for _, id := range ids {
		numbers = append(numbers, id.Number)
	}
	output, remarks, err := call(ctx, "squeue", append(ids[0].where(), "--noheader", "--array", "--states=all",
		"--format=%i|%T|%r", "--user="+strconv.Itoa(user), "--jobs="+strings.Join(numbers, ","))...)
	// Asked for a single job that it has forgotten, squeue fails.
	if err != nil && !strings.Contains(remarks, "Invalid job id") {
		return nil, err
	}
	states := map[string]State{}
	for line := range strings.Lines(output) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 3); len(fields) == 3 {
			state := State{Name: strings.ToLower(fields[1])}
			if state.Name == "pending" && fields[2] != "None" {
				state.Reason = fields[2]
			}
			states[fields[0]] = state
		}
	}
	return states, nil
}

// UsualMostTasks follows from the default of MaxArraySize.
const UsualMostTasks = 1000

var (
	arraySizePattern  = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*([0-9]+)`)
	arrayTasksPattern = regexp.MustCompile(`(?mi)^SchedulerParameters\s*=.*\bmax_array_tasks=([0-9]+)`)
)

// MostTasks is the size of the largest array with indexes from 1 that all the
// clusters take. clusters is a list with commas, or empty for the local one.
func MostTasks(ctx context.Context, clusters string) (int, error) {
	var limits []int
	for cluster := range strings.SplitSeq(clusters, ",") {
		config, _, err := call(ctx, "scontrol", append(ID{Cluster: cluster}.where(), "show", "config")...)
		if err != nil {
			return 0, err
		}
		match := arraySizePattern.FindStringSubmatch(config)
		if match == nil {
			return 0, errors.New("scontrol shows no MaxArraySize")
		}
		size, _ := strconv.Atoi(match[1])
		limits = append(limits, max(size-1, 0))
		if match = arrayTasksPattern.FindStringSubmatch(config); match != nil {
			tasks, _ := strconv.Atoi(match[1])
			limits = append(limits, tasks)
		}
	}
	return slices.Min(limits), nil
}

// withheld are the starts of variables that would filter a command's answer, break
// the jobs, or pass the allocation that we are called in for theirs.
var withheld = []string{
	"SQUEUE_", "SCANCEL_", "SBATCH_ARRAY_INX=", "SBATCH_WAIT=",
	"SLURM_ARRAY_", "SLURM_CPUS_", "SLURM_MEM_PER_", "SLURM_RESTART_COUNT=",
}

func call(ctx context.Context, program string, arguments ...string) (output, remarks string, err error) {
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(withheld, func(start string) bool { return strings.HasPrefix(variable, start) })
	})
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	err = cmd.Run()
	remarks = strings.TrimSpace(stderr.String())
	switch {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return stdout.String(), remarks, nil
	case ctx.Err() != nil:
		return "", "", ctx.Err()
	}
	return "", remarks, fmt.Errorf("%s failed: %s", program, cmp.Or(remarks, err.Error()))
}
