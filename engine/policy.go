package engine

import "github.com/spingrid/spingrid/engine/param"

// Policy is one storage system during one run.
type Policy interface {
	// Serve issues the I/O that r needs, at r.At, and returns when the client has
	// its answer. If that is not known yet, it calls [Sim.Hold] and returns
	// [Later]. It must not change or keep r.
	Serve(r *Request) Time
}

// Warmer is a [Policy] whose state is too large for the processor's nearer caches.
type Warmer interface {
	// Warm is shown the next few hundred requests, and reads the state that they will
	// need, so that those cache misses overlap. It must change no result.
	Warm(upcoming []Request)
}

// Later is what [Policy.Serve] returns for a request that it holds.
const Later Time = -1

// PolicyKind declares one kind of system block.
type PolicyKind struct {
	Name string
	// Doc says what it is in one line.
	Doc string
	// Revision is part of every run's identity. Raise it when results change.
	Revision int
	Params   []param.Param
	// Columns are the policy's own results, in both runs and timeline. New feeds
	// each through [Sim.Counter], [Sim.Ratio] or [Sim.Level]; others stay null.
	Columns []Column
	// Check, if not nil, refuses settings that contradict each other or the
	// workload, before anything runs. A [*param.Error] blames one parameter, and
	// errors.Join reports several.
	Check func(values param.Values, workload Shape) error
	// New builds the system for one run, from values that passed Check.
	New func(sim *Sim, values param.Values) Policy
}

// Catalog is all that a sweep file can name.
type Catalog struct {
	Policies  []*PolicyKind
	Workloads []*WorkloadKind
	Devices   []*DeviceKind
}
