package dht

import (
	"context"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// auditor runs a policy beside three witnesses: clients that see only the disks'
// IDs and directories, a tracker that sees only the I/O, and the naive model.
type auditor struct {
	t       fataler
	sim     *engine.Sim
	policy  engine.Policy
	archive *archive
	// dht is nil for hashed.
	dht *dht

	model
	tracker tracker
	stored  map[int64]*modelFile
	items   map[int64]uint32

	// enters repeats the policy's draws of the disk that a request enters at.
	enters          *engine.Rand
	hops, forwarded float64
	// settled is whether the last audit found no move under way.
	settled bool
}

func audited(t fataler, job engine.Job) (*auditor, *engine.Result) {
	a := &auditor{
		t: t, tracker: tracker{t: t, files: map[int64]*whereabouts{}},
		stored: map[int64]*modelFile{}, items: map[int64]uint32{},
	}
	kind, build := *job.Policy, job.Policy.New
	kind.New = func(sim *engine.Sim, values param.Values) engine.Policy {
		a.start(sim, build(sim, values), values)
		return a
	}
	job.Policy, job.Watch, job.Devices = &kind, a.watch, true
	result, err := engine.Run(context.Background(), job)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return a, result
}

func (a *auditor) start(sim *engine.Sim, policy engine.Policy, values param.Values) {
	a.sim, a.policy, a.enters = sim, policy, sim.Rand("lookups")
	end, capacity := sim.Shape().Duration, values.Device("disk").Int("capacity")
	a.model = model{capacity: capacity, sparse: values.Float("consolidate_below") * float64(capacity), diskHashes: sim.Rand("disks")}
	switch p := policy.(type) {
	case *hashed:
		a.archive = &p.archive
		for range values.Int("initial_disks") {
			a.add(a.diskHashes.Uint64())
		}
	case *dht:
		a.archive, a.dht = &p.archive, p
		r := &rules{
			timeBits: int(values.Int("time_bits")), groups: values.Int("groups"), weight: values.Float("freq_weight"),
			period: values.Duration("update_period"), end: end, curves: map[engine.Time][]curve{},
		}
		for !values.Has("time_bits") && int64(r.top())-1 < int64(end/time.Hour) {
			r.timeBits++
		}
		a.rules = r
		k, last := uint64(values.Int("write_disks")), r.id(0, math.MaxUint64)
		for i := range k {
			a.add(r.id(r.top(), (i+1)*(last/k)+last%k)).writes = true
		}
	}
	for r := range sim.Residents() {
		a.items[r.Address] = r.Item
		a.written(r.Address, r.Size)
	}
	for address, f := range a.stored {
		a.tracker.files[address] = &whereabouts{device: f.disk.device, size: f.size}
	}
	a.splits = 0

	// Just after each tick, so that the moves of an update are caught under way.
	timer := engine.NewTimer(sim, func(struct{}) { a.audit() })
	for at := engine.Time(1); at < end; at += tick {
		timer.Set(at, struct{}{})
	}
	timer.Set(end-1, struct{}{})
}

// catchUp publishes the curves of the latest update and brings the model up to now.
func (a *auditor) catchUp() {
	if a.dht != nil && a.dht.predictor != nil {
		a.rules.curves[a.sim.Now().Truncate(a.rules.period)] = a.dht.predictor.curves
	}
	a.advance(a.sim.Now())
}

func (a *auditor) Serve(r *engine.Request) engine.Time {
	a.catchUp()
	a.items[r.Address] = r.Item
	n := a.network()
	from := n.ids[a.enters.Below(int64(len(n.ids)))]
	if f := a.stored[r.Address]; f != nil {
		_, hops, forwarded := n.search(f.client, r.Item, from)
		if a.hops += float64(hops); forwarded {
			a.forwarded++
		}
	} else {
		id := a.archive.hash(r.Address)
		if a.rules != nil {
			id = a.rules.id(a.rules.top(), id)
		}
		_, _, hops := n.find(from, id)
		a.hops += float64(hops)
	}
	return a.policy.Serve(r)
}

func (a *auditor) watch(io engine.IO) {
	a.tracker.watch(io)
	switch io.Op {
	case engine.Write:
		a.catchUp()
		a.written(io.Address, io.Size)
	case engine.Read:
		a.stored[io.Address].reads = append(a.stored[io.Address].reads, io.Issued)
	}
}

func (a *auditor) written(address, size int64) {
	if f := a.stored[address]; f != nil {
		f.size = size
		a.relieve(f.disk)
		return
	}
	a.stored[address] = &modelFile{client: &client{hash: a.archive.hash(address), uploaded: a.sim.Now()}, item: a.items[address], size: size}
	a.upload(a.stored[address])
}

func (a *auditor) audit() {
	a.catchUp()
	now, n := a.sim.Now(), a.network()
	a.checkDisks(n)
	a.settled = true
	for address, f := range a.stored {
		on, actual := a.tracker.files[address].at(now), &a.archive.files[f.item]
		// A copy of the client, so that the audit does not change what it remembers.
		found, _, _ := n.search(new(*f.client), f.item, n.ids[f.hash%uint64(len(n.ids))])
		switch {
		case found == nil || deviceNumber(found) != on:
			a.t.Fatalf("at %v the client does not find file %d, which is on device %d", now, address, on)
		case a.id(actual.key) != f.id:
			a.t.Fatalf("at %v file %d has ID %x, but %x if it is rewritten hourly", now, address, a.id(actual.key), f.id)
		case !actual.moving() && on != f.disk.device:
			a.t.Fatalf("at %v file %d rests on device %d, but belongs on %d", now, address, on, f.disk.device)
		}
		a.settled = a.settled && !actual.moving()
	}
}

// checkDisks wants the model's disks, with its IDs and its files, and none over-full.
func (a *auditor) checkDisks(n *network) {
	listed, booked, copies := 0, 0, a.tracker.copies(a.sim.Now())
	for _, want := range a.disks {
		got := n.disks[want.id]
		if got == nil || deviceNumber(got) != want.device || len(n.disks) != len(a.disks) {
			a.t.Fatalf("at %v device %d should have ID %x, on a ring of %d; the ring is %x", a.sim.Now(), want.device, want.id, len(a.disks), n.ids)
		}
		files, used := a.contents(want)
		if used > a.capacity || used != got.used || len(files) != len(got.files) ||
			slices.ContainsFunc(files, func(f *modelFile) bool { return !slices.Contains(got.files, f.item) }) {
			a.t.Fatalf("at %v device %d holds %d files and %d bytes, want %d and %d", a.sim.Now(), want.device, len(got.files), got.used, len(files), used)
		}
		if got.copies != copies[want.device] {
			a.t.Fatalf("at %v device %d counts %d copies, but has %d", a.sim.Now(), want.device, got.copies, copies[want.device])
		}
		listed, booked = listed+len(got.directory), booked+len(got.files)
	}
	if listed != len(a.stored) || booked != len(a.stored) {
		a.t.Fatalf("of %d files, %d are listed and %d on a disk", len(a.stored), listed, booked)
	}
}

// id turns a stored key into the ID it stands for.
func (a *auditor) id(key uint64) uint64 {
	if a.dht == nil {
		return key
	}
	timePart := a.dht.ids.timePart(key)
	if timePart < 0 || uint64(timePart) > a.rules.top() {
		a.t.Fatalf("at %v an ID has the time part %d", a.sim.Now(), timePart)
	}
	return a.rules.id(uint64(timePart), key)
}

// network is all that a client can reach.
type network struct {
	*chord
	rules *rules
	now   engine.Time
	disks map[uint64]*disk
}

func (a *auditor) network() *network {
	n := &network{rules: a.rules, now: a.sim.Now(), disks: map[uint64]*disk{}}
	for _, d := range a.archive.ring.disks {
		n.disks[a.id(d.key)] = d
	}
	n.chord = newChord(slices.Collect(maps.Keys(n.disks)))
	return n
}

// search is §4.4: try the write group, then the read ID, then any forwarding entry.
func (n *network) search(c *client, name uint32, from uint64) (found *disk, hops int, forwarded bool) {
	ask := func(id uint64) bool {
		before, node, routed := n.find(from, id)
		if r := n.rules; r != nil && r.timePart(id) < r.top() && r.timePart(node) == r.top() {
			node = before
		}
		hops += routed
		for _, e := range n.disks[node].directory {
			if e.file == name {
				found, forwarded = e.on, e.on != n.disks[node]
			}
		}
		return found != nil
	}
	if n.rules == nil {
		ask(c.hash)
	} else {
		if !c.sawItLeave && !ask(n.rules.id(n.rules.top(), c.hash)) {
			c.sawItLeave = true
			hops++
		}
		if c.sawItLeave {
			ask(c.readID(n.rules, n.now))
		}
	}
	if forwarded {
		hops++
	}
	return found, hops, forwarded
}

func deviceNumber(d *disk) int {
	return int(reflect.ValueOf(d.device).Elem().FieldByName("index").Int())
}
