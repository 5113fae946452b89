package array

import "github.com/spingrid/spingrid/engine"

// bank is a row of disks. It collects the I/O of one request, so that neighbouring
// blocks on a disk make one I/O. Files are never neighbours.
type bank struct {
	disks []*engine.Device
	done  engine.Time
	// open has each disk's I/O that may still grow; it is nil for files.
	open    []span
	touched []int
}

type span struct {
	address, size int64
	op            engine.Op
}

func newBank(sim *engine.Sim, disks int, model *engine.Model, role engine.Role, idleTimeout engine.Time) bank {
	b := bank{disks: make([]*engine.Device, disks)}
	for i := range b.disks {
		b.disks[i] = sim.AddDevice(model, role, idleTimeout)
	}
	if sim.Shape().Blocks {
		b.open = make([]span, disks)
	}
	return b
}

func (b *bank) add(disk int, op engine.Op, address, size int64) {
	if b.open == nil {
		b.done = max(b.done, b.disks[disk].Do(op, address, size))
		return
	}
	switch open := &b.open[disk]; {
	case open.size == 0:
		b.touched = append(b.touched, disk)
	case open.address+open.size == address && open.op == op:
		open.size += size
		return
	default:
		b.close(disk)
	}
	b.open[disk] = span{address: address, size: size, op: op}
}

func (b *bank) close(disk int) {
	open := &b.open[disk]
	b.done = max(b.done, b.disks[disk].Do(open.op, open.address, open.size))
	open.size = 0
}

// issue sends off what was added and returns when it all ends, or 0 if there was nothing.
func (b *bank) issue() (done engine.Time) {
	if b.open != nil {
		b.closeAll()
	}
	done, b.done = b.done, 0
	return done
}

func (b *bank) closeAll() {
	for _, disk := range b.touched {
		b.close(disk)
	}
	b.touched = b.touched[:0]
}
