package store

import (
	"slices"

	"github.com/spingrid/spingrid/grid/sweep"
)

// place is where a run's frame starts, with its tables in the lowest byte.
type place int64

func placeOf(offset int64, t tables) place { return place(offset<<8 | int64(t)) }

func (p place) offset() int64  { return int64(p >> 8) }
func (p place) tables() tables { return tables(p) }

// index finds runs. It takes 24 bytes a slot and holds no pointers for the
// collector to follow.
type index struct {
	latest map[sweep.RunID]place
	// earlier has the few frames with a table that their run's latest frame lacks.
	earlier map[sweep.RunID][]place
}

func newIndex() index {
	return index{map[sweep.RunID]place{}, map[sweep.RunID][]place{}}
}

func (x *index) add(id sweep.RunID, p place) {
	if old, ok := x.latest[id]; ok && !p.tables().covers(old.tables()) {
		x.earlier[id] = append(x.earlier[id], old)
	}
	x.latest[id] = p
}

func (x *index) find(id sweep.RunID, wanted tables) (place, bool) {
	if p, ok := x.latest[id]; !ok || p.tables().covers(wanted) {
		return p, ok
	}
	for _, p := range x.earlier[id] {
		if p.tables().covers(wanted) {
			return p, true
		}
	}
	return 0, false
}

func (x *index) all(id sweep.RunID) []place {
	p, ok := x.latest[id]
	if !ok {
		return nil
	}
	return append(slices.Clone(x.earlier[id]), p)
}
