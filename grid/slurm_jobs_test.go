package grid

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/spingrid/spingrid/grid/internal/slurm"
)

func TestAJobKeepsToItsAllocation(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(5e9))
	for _, c := range []struct{ given, shared, limit int64 }{
		{given: 0, shared: 1e9, limit: 5e9},
		{given: 64e9, shared: 1e9, limit: 5e9},
		{given: 2e9, shared: 0.5e9, limit: 1.8e9},
	} {
		o := Options{Memory: 1e9}
		confine(slurm.Allocation{Cores: 3, Memory: c.given}, &o)
		if limit := debug.SetMemoryLimit(-1); o.Memory != c.shared || limit != c.limit {
			t.Errorf("given %d bytes, it shares %d and has a limit of %d", c.given, o.Memory, limit)
		}
		if o.Workers != 3 || runtime.GOMAXPROCS(0) != 3 {
			t.Errorf("given 3 cores, it has %d workers on %d", o.Workers, runtime.GOMAXPROCS(0))
		}
	}
}
