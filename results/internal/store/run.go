package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
)

// Run is a stored run.
type Run struct {
	// Figures is as in [engine.Result].
	Figures []float64
	// Took is how long the simulation took.
	Took time.Duration

	store  *Store
	id     sweep.RunID
	tables tables
	// chunks has the offsets of its frames of requests.
	chunks                     []int64
	figures, timeline, devices []byte
}

// Get reads a run that has at least these tables.
func (s *Store) Get(id sweep.RunID, r sweep.Record) (*Run, error) {
	if err := s.load(); err != nil {
		return nil, err
	}
	p, ok := s.find(id, tablesOf(r))
	if !ok {
		return nil, fmt.Errorf("run %v is not in %s", id, s.file.Name())
	}
	return s.runAt(id, p)
}

func (s *Store) runAt(id sweep.RunID, p place) (*Run, error) {
	payload, err := s.read(p.offset(), kindRun, id)
	if err != nil {
		return nil, err
	}
	d := decoder{rest: payload}
	r := &Run{store: s, id: id, tables: p.tables()}
	r.chunks, r.Took = d.offsets(), time.Duration(d.uvarint())
	r.figures, r.timeline, r.devices = d.section(), d.section(), d.section()
	figures := r.rows(r.figures)
	if d.bad || !figures.Next() {
		return nil, s.damaged(id)
	}
	r.Figures = figures.Numbers
	return r, nil
}

// Timeline starts at the run's first interval.
func (r *Run) Timeline() *Rows { return r.rows(r.timeline) }

// Devices starts at the run's first device.
func (r *Run) Devices() *Rows { return r.rows(r.devices) }

// put stores a run whose requests are in s already.
func (s *Store) put(r *Run) error {
	payload := make([]byte, 0, 64+len(r.figures)+len(r.timeline)+len(r.devices))
	payload = binary.AppendUvarint(appendOffsets(payload, r.chunks), uint64(max(r.Took, 0)))
	for _, section := range [...][]byte{r.figures, r.timeline, r.devices} {
		payload = appendSection(payload, section)
	}
	offset, err := s.append(header{kind: kindRun, tables: r.tables, id: r.id}, payload)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.index.add(r.id, placeOf(offset, r.tables))
	return nil
}

// Entry is a run on its way into the store. One that is dropped leaves no run.
type Entry struct {
	run   Run
	chunk chunkEncoder
	err   error
}

// Begin starts a run that records these tables.
func (s *Store) Begin(id sweep.RunID, r sweep.Record) *Entry {
	return &Entry{run: Run{store: s, id: id, tables: tablesOf(r)}}
}

// Commit stores the result.
func (e *Entry) Commit(result *engine.Result, took time.Duration) error {
	if e.flushChunk(); e.err != nil {
		return e.err
	}
	r := &e.run
	r.Took = took
	var errs [3]error
	r.figures, errs[0] = appendRows(make([]byte, 0, 9*len(result.Figures)), 1, func(int) (string, []float64) {
		return "", result.Figures
	})
	if n := len(result.Timeline); r.tables.covers(hasTimeline) {
		r.timeline, errs[1] = appendRows(make([]byte, 0, 48*n), n, func(i int) (string, []float64) {
			return "", result.Timeline[i]
		})
	}
	if n := len(result.Devices); r.tables.covers(hasDevices) {
		r.devices, errs[2] = appendRows(make([]byte, 0, 96*n), n, func(i int) (string, []float64) {
			return string(result.Devices[i].Role), result.Devices[i].Figures
		})
	}
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	return r.store.put(r)
}
