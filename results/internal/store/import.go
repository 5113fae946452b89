package store

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/grid/sweep"
)

// ConflictError is a run that two stores hold with different results.
type ConflictError struct {
	ID sweep.RunID
	// What names the first difference.
	What string
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("run %v has two different results: %s", e.ID, e.What)
}

// IDs lists the stored runs in the order of the file.
func (s *Store) IDs() ([]sweep.RunID, error) {
	if err := s.load(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	latest := s.index.latest
	return slices.SortedFunc(maps.Keys(latest), func(a, b sweep.RunID) int { return cmp.Compare(latest[a], latest[b]) }), nil
}

// versions returns a run once for each set of tables that it is stored with.
func (s *Store) versions(id sweep.RunID) (runs []*Run, err error) {
	if err := s.load(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	places := s.index.all(id)
	s.mu.RUnlock()
	runs = make([]*Run, len(places))
	for i, p := range places {
		if runs[i], err = s.runAt(id, p); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// Import copies a run with all its tables, unless s has them. If the two stores
// disagree about it, s keeps its own and the error is a [*ConflictError].
func (s *Store) Import(from *Store, id sweep.RunID) error {
	offered, err := from.versions(id)
	if err != nil {
		return err
	}
	if len(offered) == 0 {
		return fmt.Errorf("run %v is not in %s", id, from.file.Name())
	}
	held, err := s.versions(id)
	if err != nil {
		return err
	}
	for _, theirs := range offered {
		for _, ours := range held {
			if err := ours.agrees(theirs); err != nil {
				return err
			}
		}
	}
	for _, theirs := range slices.Backward(offered) {
		if _, ok := s.find(id, theirs.tables); !ok {
			if err := s.copy(theirs); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) copy(original *Run) error {
	r := *original
	r.store, r.chunks = s, nil
	for _, offset := range original.chunks {
		compressed, err := original.store.read(offset, kindRequests, r.id)
		if err != nil {
			return err
		}
		if err := r.putChunk(compressed); err != nil {
			return err
		}
	}
	return s.put(&r)
}

// agrees compares the tables that both have.
func (r *Run) agrees(other *Run) error {
	switch both := r.tables & other.tables; {
	case !bytes.Equal(r.figures, other.figures):
		return &ConflictError{r.id, firstDifference(r.Figures, other.Figures)}
	case both.covers(hasTimeline) && !bytes.Equal(r.timeline, other.timeline):
		return &ConflictError{r.id, "the timelines differ"}
	case both.covers(hasDevices) && !bytes.Equal(r.devices, other.devices):
		return &ConflictError{r.id, "the devices differ"}
	case !both.covers(hasRequests):
		return nil
	case len(r.chunks) != len(other.chunks):
		return &ConflictError{r.id, "the requests differ"}
	}
	var ours, theirs []byte
	var err error
	for i := range r.chunks {
		if ours, err = r.plainChunk(i, ours); err != nil {
			return err
		}
		if theirs, err = other.plainChunk(i, theirs); err != nil {
			return err
		}
		if !bytes.Equal(ours, theirs) {
			return &ConflictError{r.id, "the requests differ"}
		}
	}
	return nil
}

func firstDifference(ours, theirs []float64) string {
	for i, column := range engine.RunColumns() {
		if i < min(len(ours), len(theirs)) && math.Float64bits(ours[i]) != math.Float64bits(theirs[i]) {
			return fmt.Sprintf("%s is %v and %v", column.Name, ours[i], theirs[i])
		}
	}
	return "the policy's own columns differ"
}
