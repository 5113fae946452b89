package grid

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"

	"github.com/spingrid/spingrid/grid/internal/layout"
	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/results"
)

// ledger knows what has become of each run.
type ledger struct {
	record sweep.Record
	// own receives the runs that are found in others. Plan has none.
	own      *results.Folder
	others   []*results.Folder
	failures map[sweep.RunID]string
}

// newLedger inspects the other folders.
func newLedger(ctx context.Context, s *sweep.Sweep, others ...string) (*ledger, error) {
	l := &ledger{record: s.Record, failures: map[sweep.RunID]string{}}
	for _, dir := range others {
		folder, err := readFolder(ctx, results.Inspect, dir)
		if err != nil {
			return nil, errors.Join(err, l.close())
		}
		l.others = append(l.others, folder)
	}
	return l, nil
}

// readFolder opens a folder and reads its store, which takes seconds if that is
// large. If ctx ends first, the folder is closed whenever it arrives.
func readFolder(ctx context.Context, open func(string) (*results.Folder, error), dir string) (*results.Folder, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var folder *results.Folder
	opened := make(chan error)
	go func() {
		var err error
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error while reading %s: %v", dir, cause)
			}
			select {
			case opened <- err:
			case <-ctx.Done():
				if folder != nil {
					_ = folder.Close()
				}
			}
		}()
		if folder, err = open(dir); err == nil {
			// An inspected store is read when something first needs it.
			folder.Warnings()
		}
	}()
	select {
	case err := <-opened:
		if err != nil {
			return nil, err
		}
		return folder, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *ledger) close() (err error) {
	if l.own != nil {
		err = l.own.Close()
	}
	for _, folder := range l.others {
		err = errors.Join(err, folder.Close())
	}
	return err
}

// holder returns a folder that has the run, or nil.
func (l *ledger) holder(id sweep.RunID) *results.Folder {
	if l.own != nil && l.own.Has(id, l.record) {
		return l.own
	}
	for _, folder := range l.others {
		if folder.Has(id, l.record) {
			return folder
		}
	}
	return nil
}

func (l *ledger) State(id sweep.RunID) (layout.State, error) {
	switch holder := l.holder(id); {
	case holder == nil && l.failures[id] != "":
		return layout.Failed, nil
	case holder == nil:
		return layout.Missing, nil
	case l.own != nil && holder != l.own:
		return layout.Finished, l.own.ImportRun(holder, id)
	}
	return layout.Finished, nil
}

func (l *ledger) Figures(id sweep.RunID) ([]float64, error) { return l.holder(id).Figures(id) }

// rows turns cases and repeats into what the tables are written from.
func (l *ledger) rows(runs iter.Seq2[*sweep.Case, int]) iter.Seq[results.Row] {
	return func(yield func(results.Row) bool) {
		var baseline *sweep.Case
		for c, repeat := range runs {
			row := results.Row{Case: c, Repeat: repeat, ID: c.RunID(repeat)}
			row.Error = l.failures[row.ID]
			if c.Baseline == c.Index {
				row.Baseline = new(row.ID)
			} else if c.Baseline >= 0 {
				if baseline == nil || baseline.Index != c.Baseline {
					baseline = c.Sweep.Case(c.Baseline)
				}
				row.Baseline = new(baseline.RunID(repeat))
			}
			if !yield(row) {
				return
			}
		}
	}
}

// without drops from dirs the folder that is being written.
func without(dirs []string, own string) (others []string) {
	ownInfo, ownErr := os.Stat(own)
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err != nil || ownErr != nil || !os.SameFile(info, ownInfo) {
			others = append(others, dir)
		}
	}
	return others
}
