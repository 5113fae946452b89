package grid

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spingrid/spingrid/grid/internal/slurm"
	"github.com/spingrid/spingrid/grid/sweep"
)

// A submission has the folder DIR/shards/submission-N. No file in it has two
// writers, so it needs no lock.
const (
	submissionPrefix = "submission-"
	taskPrefix       = "task-"

	// Submit writes these: the order before it sends the jobs, the receipt after.
	orderName   = "order.json"
	receiptName = "jobs.json"
	programName = "spingrid"
	// The merge job writes this once the tables are published.
	endingName = "ending.json"
	// This empty file says that DIR's own store has the runs of every task.
	gatheredName = "gathered"
)

// order tells the jobs what to do. With the copy of the sweep file beside it, it
// fixes the sweep as it was submitted.
type order struct {
	// Key is also in the scripts. It turns away the jobs of an earlier submission
	// whose folder was deleted, and had the same name.
	Key    string       `json:"key"`
	Name   string       `json:"name"`
	Recipe sweep.Recipe `json:"recipe"`
	// Fingerprint stands for the identities of all runs.
	Fingerprint string `json:"fingerprint"`
	Runs        int    `json:"runs"`
	Missing     int    `json:"missing"`
	Shards      int    `json:"shards"`
	// Tasks are the shards that have work.
	Tasks   []orderedTask `json:"tasks"`
	OwnLogs bool          `json:"own_logs"`
}

type orderedTask struct {
	Index   int `json:"index"`
	Runs    int `json:"runs"`
	Missing int `json:"missing"`
}

type receipt struct {
	Sent  time.Time `json:"sent"`
	User  int       `json:"user"`
	Array slurm.ID  `json:"array"`
	// Merge has no number if it could not be sent.
	Merge slurm.ID `json:"merge"`
}

func (r *receipt) jobs() []slurm.ID {
	if r.Merge.Number == "" {
		return []slurm.ID{r.Array}
	}
	return []slurm.ID{r.Array, r.Merge}
}

type ending struct {
	// Error is what the merge ended with, such as the list of missing runs.
	Error string `json:"error,omitempty"`
}

func fingerprint(s *sweep.Sweep) string {
	digest := sha256.New()
	for i := range s.Len() {
		id := s.Case(i).RunID(0)
		digest.Write(id[:])
	}
	return hex.EncodeToString(digest.Sum(nil))
}

// submission is the folder of one call of Submit.
type submission string

func submissionAt(dir string, number int) submission {
	return submission(filepath.Join(dir, "shards", submissionPrefix+strconv.Itoa(number)))
}

// submissionNumbers returns those of a results folder, in rising order.
func submissionNumbers(dir string) (numbers []int) {
	// Whoever opens a folder that cannot be read will hear of it.
	entries, _ := os.ReadDir(filepath.Join(dir, "shards"))
	for _, entry := range entries {
		text, ours := strings.CutPrefix(entry.Name(), submissionPrefix)
		if n, err := strconv.Atoi(text); ours && err == nil {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// ungathered returns the submissions whose runs may be only in their tasks' stores.
func ungathered(dir string) (submissions []submission) {
	for _, number := range submissionNumbers(dir) {
		if sub := submissionAt(dir, number); !sub.has(gatheredName) {
			submissions = append(submissions, sub)
		}
	}
	return submissions
}

// ungatheredStores returns the results folders of those submissions' tasks.
func ungatheredStores(dir string) (stores []string) {
	for _, sub := range ungathered(dir) {
		stores = append(stores, sub.stores()...)
	}
	return stores
}

func (sub submission) resultsDir() string      { return filepath.Dir(filepath.Dir(string(sub))) }
func (sub submission) path(name string) string { return filepath.Join(string(sub), name) }

func (sub submission) has(name string) bool {
	_, err := os.Stat(sub.path(name))
	return err == nil
}

// store is the results folder of one start of a task. A task that Slurm starts again
// gets a new one, since the node that was given up may still be writing.
func (sub submission) store(task, restarts int) string {
	if restarts == 0 {
		return sub.path(fmt.Sprintf("%s%d", taskPrefix, task))
	}
	return sub.path(fmt.Sprintf("%s%d.%d", taskPrefix, task, restarts))
}

// starts returns each task's results folders, the latest last.
func (sub submission) starts() map[int][]string {
	entries, _ := os.ReadDir(string(sub))
	// The shorter name has the smaller count of restarts.
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return len(a.Name()) - len(b.Name()) })
	starts := map[int][]string{}
	for _, entry := range entries {
		text, ours := strings.CutPrefix(entry.Name(), taskPrefix)
		text, _, _ = strings.Cut(text, ".")
		if task, err := strconv.Atoi(text); ours && err == nil && entry.IsDir() {
			starts[task] = append(starts[task], sub.path(entry.Name()))
		}
	}
	return starts
}

func (sub submission) stores() (stores []string) {
	for _, folders := range sub.starts() {
		stores = append(stores, folders...)
	}
	slices.Sort(stores)
	return stores
}

// retire is for when the jobs have ended and their runs are safe in the results folder.
func (sub submission) retire() error {
	// It only takes room now, and may be gone already.
	_ = os.Remove(sub.path(programName))
	return os.WriteFile(sub.path(gatheredName), nil, 0o666)
}

func (sub submission) read(name string, value any) error {
	data, err := os.ReadFile(sub.path(name))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return refusef("%s is damaged: %v; once its jobs have ended, delete that file and submit again", sub.path(name), err)
	}
	return nil
}

// write shows a reader all of the file or none.
func (sub submission) write(name string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	file, err := os.Create(sub.path(name + ".tmp"))
	if err != nil {
		return err
	}
	_, err = file.Write(append(data, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), sub.path(name))
}
