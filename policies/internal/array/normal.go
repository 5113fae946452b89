package array

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// Normal is the array that the others are measured against. It has no cache, and
// by default its disks never stop. A read goes to the primary; a write goes to
// every copy and ends with the last.
var Normal = &engine.PolicyKind{
	Name:     "normal",
	Doc:      "A replicated array without caches, always on by default",
	Revision: 1,
	Params:   arrayParams("never"),
	Check:    checkArray,
	New:      func(sim *engine.Sim, v param.Values) engine.Policy { return normal{newDataDisks(sim, v)} },
}

type normal struct{ data *dataDisks }

func (n normal) Serve(r *engine.Request) engine.Time {
	if r.Write {
		return n.data.writeAll(r)
	}
	n.data.access(engine.Read, r.Address, r.Size, 0)
	return n.data.issue()
}
