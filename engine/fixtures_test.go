package engine_test

import (
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
)

type (
	settings = enginetest.Settings
	values   = param.Values
)

func init() { _ = flag.Set("rapid.seed", "1") }

type serveFunc func(*engine.Request) engine.Time

func (f serveFunc) Serve(r *engine.Request) engine.Time { return f(r) }

var oneDisk = &engine.PolicyKind{
	Name:   "one_disk",
	Params: []param.Param{{Name: "disk", Type: param.Device, Default: "deskstar-7k2000"}, engine.IdleTimeoutParam("never")},
	New: func(sim *engine.Sim, v values) engine.Policy {
		model := engine.NewModel(v.Device("disk"))
		disk := sim.AddDevice(model, engine.DataDisk, model.IdleTimeout(v))
		return serveFunc(func(r *engine.Request) engine.Time { return disk.Do(r.Op(), r.Address, r.Size) })
	},
}

func runOneDisk(t *testing.T, disk values, timeout string, w engine.Workload) *enginetest.Outcome {
	return enginetest.Run(t, enginetest.Job(t, oneDisk, settings{"disk": disk, "idle_timeout": timeout}, w))
}

// roundDisk serves 1MB in 1 s at 10 W, idles at 6 W and stands by at 1 W. It spins
// up in 5 s at 20 W, and down in 2 s at 4 W.
func roundDisk(t *testing.T, changes settings) values {
	s := settings{
		"rpm": 60, "seek": "250ms", "overhead": 0, "transfer_rate": "4MB/s",
		"active_power": 10, "idle_power": 6, "standby_power": 1,
		"spin_up_time": 5, "spin_up_energy": 100, "spin_down_time": 2, "spin_down_energy": 8,
	}
	maps.Copy(s, changes)
	return enginetest.Device(t, "deskstar-7k2000", s)
}

func sec(s float64) engine.Time { return engine.Time(math.Round(s * 1e9)) }

func read(at float64, address int64) engine.Request {
	return engine.Request{At: sec(at), Address: address, Size: 1e6}
}

// poisson takes its randomness from the standard library, not from the engine.
func poisson(rate float64, n int) engine.Workload {
	random, at := rand.New(rand.NewPCG(1, 2)), 0.0
	requests := make([]engine.Request, n)
	for i := range requests {
		at += random.ExpFloat64() / rate
		requests[i] = read(at, 0)
	}
	return enginetest.Objects(sec(at), requests...)
}

type reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

func expect(t reporter, got, want map[string]float64) {
	t.Helper()
	expectWithin(t, 1e-12, got, want)
}

func expectWithin(t reporter, share float64, got, want map[string]float64) {
	t.Helper()
	for name, w := range want {
		g, present := got[name]
		if !present || math.IsNaN(g) != math.IsNaN(w) || math.Abs(g-w) > share*math.Abs(w) {
			t.Errorf("%s is %v, want %v", name, g, w)
		}
	}
}
