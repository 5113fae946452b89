package array

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
)

// naiveRAPoSDA keeps one list of buffered copies and scans it for every answer.
// It has no cache disks.
type naiveRAPoSDA struct {
	v        param.Values
	disks    []*engine.Device
	buffered []*bufferedCopy
}

type bufferedCopy struct{ file, size, replica, disk, memory int64 }

func (n *naiveRAPoSDA) bytes(match func(*bufferedCopy) bool) (total int64) {
	for _, c := range n.buffered {
		if match(c) {
			total += c.size
		}
	}
	return total
}

func (n *naiveRAPoSDA) flush(disk int64, op engine.Op) (end engine.Time) {
	n.buffered = slices.DeleteFunc(n.buffered, func(c *bufferedCopy) bool {
		if c.disk == disk {
			end, op = n.disks[disk].Do(op, c.file, c.size), op|engine.Background
		}
		return c.disk == disk
	})
	return end
}

func (n *naiveRAPoSDA) Serve(r *engine.Request) engine.Time {
	disks, memories, done := n.v.Int("data_disks"), n.v.Int("memories"), r.At+n.v.Duration("memory_latency")
	var copies []bufferedCopy
	for replica := range n.v.Int("replicas") {
		first := r.Address % disks
		if n.v.Is("layout", "dga") {
			first /= (disks + memories - 1) / memories
		}
		copies = append(copies, bufferedCopy{r.Address, r.Size, replica, (r.Address + replica) % disks, (first + replica) % memories})
	}
	if !r.Write {
		if n.bytes(func(c *bufferedCopy) bool { return c.file == r.Address }) > 0 {
			return done
		}
		merit := func(c bufferedCopy) int64 {
			if !n.disks[c.disk].Spinning() {
				return -1 - int64(n.disks[c.disk].StoppedSince())
			}
			return n.bytes(func(other *bufferedCopy) bool { return other.disk == c.disk })
		}
		best := slices.MaxFunc(copies, func(a, b bufferedCopy) int { return int(merit(a) - merit(b)) })
		return n.disks[best.disk].Do(engine.Read, r.Address, r.Size)
	}
	for _, c := range copies {
		if i := slices.IndexFunc(n.buffered, func(old *bufferedCopy) bool { return old.file == c.file && old.disk == c.disk }); i >= 0 {
			n.buffered[i].size = c.size
		} else {
			n.buffered = append(n.buffered, &c)
		}
	}
	for _, c := range copies {
		if n.bytes(func(other *bufferedCopy) bool { return other.memory == c.memory && other.replica == c.replica }) <= threshold(n.v, c.replica) {
			continue
		}
		done = max(done, n.flush(c.disk, engine.Write))
		for disk := range disks {
			if n.disks[disk].Spinning() && n.bytes(func(other *bufferedCopy) bool { return other.memory == c.memory && other.disk == disk }) > 0 {
				n.flush(disk, engine.Write|engine.Background)
			}
		}
	}
	return done
}

func TestRAPoSDAIssuesTheSameIOAsANaiveModel(t *testing.T) {
	naive := *RAPoSDA
	naive.New = func(sim *engine.Sim, v param.Values) engine.Policy {
		n, model := &naiveRAPoSDA{v: v}, engine.NewModel(v.Device("disk"))
		for range v.Int("data_disks") {
			n.disks = append(n.disks, sim.AddDevice(model, engine.DataDisk, model.IdleTimeout(v)))
		}
		return n
	}
	rapid.Check(t, func(rt *rapid.T) {
		a := drawArray(t, rt, RAPoSDA, false)
		a.settings["cache_disks"] = 0
		want, got := enginetest.Run(t, enginetest.Job(t, &naive, a.settings, a.workload)), enginetest.Run(t, enginetest.Job(t, RAPoSDA, a.settings, a.workload))
		if !slices.Equal(want.IOs, got.IOs) || !slices.Equal(want.Requests, got.Requests) {
			rt.Fatal(cmp.Diff(want.IOs, got.IOs), cmp.Diff(want.Requests, got.Requests))
		}
	})
}
