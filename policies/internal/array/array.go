// Package array has the disk arrays Normal, MAID and RAPoSDA, and the parts they
// share: placement on data disks, cache disks, and writes that wait for their disks.
//
// They serve whole files, or a block trace cut into stripes and blocks. "Block"
// in this package stands for a file too.
package array

import (
	"errors"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// maxPieces bounds the work and memory of one request.
const maxPieces = 1 << 22

func arrayParams(idleTimeout string) []param.Param {
	return []param.Param{
		{Name: "data_disks", Type: param.Int, Default: "128", Min: "1", Max: "100000", Doc: "Number of data disks"},
		{Name: "replicas", Type: param.Int, Default: "2", Min: "1", Max: "32", Doc: "Copies of all data, the primary included"},
		{Name: "disk", Type: param.Device, Default: "deskstar-7k2000", Doc: "Model of every disk"},
		engine.IdleTimeoutParam(idleTimeout),
		{Name: "stripe_size", Type: param.Size, Default: "1MiB", Min: "512", Max: "1TiB", Doc: "Unit in which a block trace is spread over the data disks"},
	}
}

func checkArray(v param.Values, workload engine.Shape) error {
	disks, replicas := v.Int("data_disks"), v.Int("replicas")
	if replicas > disks {
		return param.Errorf("replicas", "lower replicas or raise data_disks", "%d copies need as many data disks, and there are %d", replicas, disks)
	}
	var errs []error
	if capacity := v.Device("disk").Int("capacity"); copyArea(v, workload) > capacity/replicas {
		errs = append(errs, param.Errorf("data_disks", "raise data_disks, lower replicas, or define a device with more capacity",
			"the workload does not fit: %s in %d copies, on %d disks of %s",
			param.FormatSize(workload.Bytes), replicas, disks, param.FormatSize(capacity)))
	}
	return errors.Join(append(errs, checkPieces(v, "stripe_size", workload))...)
}

func checkPieces(v param.Values, unit string, workload engine.Shape) error {
	if workload.Blocks && workload.LargestRequest/v.Int(unit) > maxPieces {
		return param.Errorf(unit, "raise it, or check the trace's units", "a request of %s would be cut into more than %d pieces",
			param.FormatSize(workload.LargestRequest), maxPieces)
	}
	return nil
}

// copyArea is the room that one copy of the data takes on each disk.
func copyArea(v param.Values, workload engine.Shape) int64 {
	unit := int64(1)
	if workload.Blocks {
		unit = v.Int("stripe_size")
	}
	return ((workload.Bytes-1)/(unit*v.Int("data_disks")) + 1) * unit
}

// dataDisks places data by chained declustering: copy r of file or stripe f is on
// disk (f + r) mod N. A location is a file's number or a block trace's offset.
type dataDisks struct {
	bank
	replicas int
	// stripe is 0 for whole files.
	stripe, copyArea int64
}

func newDataDisks(sim *engine.Sim, v param.Values) *dataDisks {
	model := engine.NewModel(v.Device("disk"))
	d := &dataDisks{
		bank:     newBank(sim, int(v.Int("data_disks")), model, engine.DataDisk, model.IdleTimeout(v)),
		replicas: int(v.Int("replicas")),
	}
	if sim.Shape().Blocks {
		d.stripe, d.copyArea = v.Int("stripe_size"), copyArea(v, sim.Shape())
	}
	return d
}

func (d *dataDisks) primary(location int64) int {
	if d.stripe != 0 {
		location /= d.stripe
	}
	return int(uint64(location) % uint64(len(d.disks)))
}

// holder is the disk with the given copy of what the primary disk has.
func (d *dataDisks) holder(primary, replica int) int {
	disk := primary + replica
	if disk >= len(d.disks) {
		disk -= len(d.disks)
	}
	return disk
}

// address is where a copy lies on its disk, which keeps each copy in an area of its own.
func (d *dataDisks) address(location int64, replica int) int64 {
	if d.stripe == 0 {
		return location
	}
	row := location / (d.stripe * int64(len(d.disks)))
	return int64(replica)*d.copyArea + row*d.stripe + location%d.stripe
}

// access adds I/O on one copy of a file, or of a byte range, to the bank.
func (d *dataDisks) access(op engine.Op, location, size int64, replica int) {
	if d.stripe == 0 {
		d.add(d.holder(d.primary(location), replica), op, location, size)
		return
	}
	for end := location + size; location < end; {
		size = min(end-location, d.stripe-location%d.stripe)
		d.add(d.holder(d.primary(location), replica), op, d.address(location, replica), size)
		location += size
	}
}

// writeAll writes every copy now, and returns when the last is done.
func (d *dataDisks) writeAll(r *engine.Request) engine.Time {
	for replica := range d.replicas {
		d.access(engine.Write, r.Address, r.Size, replica)
	}
	return d.issue()
}
