package tier

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
)

func TestBadSettingsAreRefused(t *testing.T) {
	blocks := engine.Shape{Blocks: true, Bytes: 1 << 30, LargestRequest: 4096, Requests: 1000}
	objects := engine.Shape{Bytes: 1 << 30, LargestRequest: 4096}
	vast := engine.Shape{Blocks: true, Bytes: 2e12 + 1, LargestRequest: 4096}
	oneGiant := engine.Shape{Blocks: true, Bytes: 2e12, LargestRequest: 2e12, Requests: 1}
	long := engine.Shape{Blocks: true, Bytes: 2e12, LargestRequest: 4096, Requests: 1e9}
	for _, c := range []struct {
		kind            *engine.PolicyKind
		settings        settings
		shape           engine.Shape
		blamed, problem string
	}{
		{NextAccess, settings{"ssd_size": "255MiB", "long_term_size": 0}, blocks, "ssd_size", "smaller than one extent of 256MiB"},
		{Periodic, settings{"ssd_size": 0}, blocks, "ssd_size", "smaller than one extent"},
		{Periodic, settings{"ssd_size": "401GB"}, blocks, "ssd_size", "capacity of 400GB"},
		{Periodic, settings{"period": 0}, blocks, "period", "out of range"},
		{Periodic, settings{"extent_size": "1GiB", "migration_chunk": 512}, blocks, "migration_chunk", "chunks"},
		{NextAccess, settings{"long_term_size": "3GiB"}, blocks, "long_term_size", "more than the whole SSD of 2GiB"},
		{NextAccess, settings{"window": 1}, blocks, "window", "out of range"},
		{NextAccess, settings{"extent_size": "1MiB"}, oneGiant, "extent_size", "a request of 2TB"},
		{Flashcache, nil, oneGiant, "block_size", "a request of 2TB"},
		{Flashcache, settings{"ssd_size": "1MiB"}, blocks, "ssd_size", "smaller than one set"},
		{Flashcache, settings{"ssd_size": "400GB", "block_size": 512}, long, "ssd_size", "could cache"},
		{NextAccess, nil, objects, "disk", "offsets"},
		{Periodic, nil, objects, "disk", "offsets"},
		{Flashcache, nil, objects, "disk", "offsets"},
		{HDDOnly, nil, objects, "disk", "offsets"},
		{SSDOnly, nil, objects, "ssd", "offsets"},
		{NextAccess, nil, vast, "disk", "does not fit"},
		{Periodic, nil, vast, "disk", "does not fit"},
		{Flashcache, nil, vast, "disk", "does not fit"},
		{HDDOnly, nil, vast, "disk", "does not fit"},
	} {
		values, errs := param.Bind(c.kind.Params, c.settings, engine.Preset)
		err := errors.Join(errs...)
		if err == nil {
			err = c.kind.Check(values, c.shape)
		}
		var mistake *param.Error
		if !errors.As(err, &mistake) || mistake.Name != c.blamed || !strings.Contains(mistake.Problem, c.problem) {
			t.Errorf("%s with %v: got %v, want %q about %s", c.kind.Name, c.settings, err, c.problem, c.blamed)
		}
	}
}

func TestTheBoundsHaveOneDevice(t *testing.T) {
	// The offset is beyond the SSD's capacity.
	workload := enginetest.Blocks(10*sec, everySecond([3]int64{rd, 1e12, block}, [3]int64{wr, 0, block})...)
	devices := roundDevices(t)

	disk := enginetest.Run(t, enginetest.Job(t, HDDOnly, settings{"disk": devices["disk"]}, workload))
	wantResponses(t, disk, 11*ms, 11*ms)
	wantServers(t, disk, "dd")
	wantFigures(t, disk.Figures, map[string]float64{"ssd_written_bytes": 0, "spin_downs": 0})

	ssd := enginetest.Run(t, enginetest.Job(t, SSDOnly, settings{"ssd": devices["ssd"]}, workload))
	wantResponses(t, ssd, 100*us, 200*us)
	wantServers(t, ssd, "SS")
	wantFigures(t, ssd.Figures, map[string]float64{"ssd_written_bytes": block})
	if len(disk.Devices) != 1 || len(ssd.Devices) != 1 {
		t.Errorf("they have %d and %d devices", len(disk.Devices), len(ssd.Devices))
	}
}

func allocated(t *testing.T, job engine.Job) (bytes, objects uint64) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	enginetest.Figures(t, job)
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc, after.Mallocs - before.Mallocs
}

func TestMemoryFollowsWhatARunTouches(t *testing.T) {
	vast := settings{
		"disk": enginetest.Device(t, "deskstar-7k2000", settings{"capacity": "1PB"}),
		"ssd":  enginetest.Device(t, "sas-ssd-400", settings{"capacity": "1PB"}), "ssd_size": "1PB",
	}
	workload := enginetest.Blocks(3600*sec, everySecond([3]int64{rd, 0, 1 << 20}, [3]int64{wr, 9e14, 1 << 20})...)
	for _, c := range []struct {
		kind     *engine.PolicyKind
		settings settings
	}{
		{NextAccess, settings{"extent_size": "4KiB", "window": 1_000_000, "queue_limit": 1_000_000, "estimator": "mode"}},
		{Periodic, settings{"extent_size": "4KiB"}},
		{Flashcache, settings{"set_size": 1}},
		{Flashcache, settings{"set_size": 100_000_000}},
	} {
		if bytes, _ := allocated(t, enginetest.Job(t, c.kind, with(vast, c.settings), workload)); bytes > 1<<20 {
			t.Errorf("%s with %v took %d bytes for two requests", c.kind.Name, c.settings, bytes)
		}
	}
}

func TestServingAllocatesNothing(t *testing.T) {
	small := settings{"volume_size": "64MiB", "spot_size": "1MiB"}
	extents := settings{"ssd_size": "8MiB", "extent_size": "1MiB"}
	for kind, s := range map[*engine.PolicyKind]settings{
		NextAccess: with(extents, settings{"long_term_size": "2MiB", "expiry": "eager", "estimator": "mode", "window": 10}),
		Periodic:   extents,
		Flashcache: {"ssd_size": "8MiB"},
	} {
		_, short := allocated(t, enginetest.Job(t, kind, s, hotspots(t, with(small, settings{"duration": "1h"}))))
		_, long := allocated(t, enginetest.Job(t, kind, s, hotspots(t, with(small, settings{"duration": "3h"}))))
		if long > short+50 {
			t.Errorf("%s: %d allocations in one hour, and %d in three", kind.Name, short, long)
		}
	}
}

func TestARunThatTouchesTooManyExtentsFails(t *testing.T) {
	defer func(limit int) { maxExtents = limit }(maxExtents)
	maxExtents = 256
	for _, kind := range []*engine.PolicyKind{NextAccess, Periodic} {
		for size, fails := range map[int64]bool{1 << 20: false, 1<<20 + 1: true} {
			workload := enginetest.Blocks(sec, engine.Request{Size: size})
			_, err := engine.Run(t.Context(), enginetest.Job(t, kind, settings{"extent_size": "4KiB"}, workload))
			if (err != nil) != fails || fails && !strings.Contains(err.Error(), "more than 256 extents; raise extent_size") {
				t.Errorf("%s, a request of %d bytes: %v", kind.Name, size, err)
			}
		}
	}
}
