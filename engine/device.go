package engine

// Op is the kind of an I/O: [Read] or [Write], alone or with [Background].
type Op uint8

// The parts of an Op.
const (
	Read  Op = 0
	Write Op = 1
	// Background marks I/O that no client waits for. It queues like any other,
	// but is left out of spinning_ratio and cache_hit_ratio.
	Background Op = 2
)

// Op is [Read] or [Write], as the client asked.
func (r *Request) Op() Op {
	return Op(oneIf(r.Write))
}

// Role labels a device in the devices table. A read that touches no device with
// the role [DataDisk] counts as a cache hit.
type Role string

// The roles that the engine's figures refer to. A policy may use others too.
const (
	DataDisk  Role = "data"
	CacheDisk Role = "cache"
)

// Device is one first-come-first-served disk or SSD.
//
// It needs no timer. An idle gap is billed by the I/O that ends it, and what lies
// booked ahead of the clock always has one form:
//
//	… spin-down ┤wakeAt├ spin-up ┤├ I/O, back to back ┤freeAt├ idle ┤sleepAt├ spin-down …
type Device struct {
	// The fields fill three cache lines, and an I/O touches only the first two.
	sim                     *Sim
	model                   *Model
	wakeAt, freeAt, sleepAt Time
	timeout                 Time
	active                  Time
	// headAt is where a sequential I/O would start, or -1.
	headAt int64

	ios, bytes         [2]int64
	standby            Time
	spinUps, spinDowns int64
	holdsData          bool
	// special is set if I/O needs more than the queue: a buffer, a watcher, or a refusal.
	special bool
	// cold is set until the first I/O of a disk that was switched on stopped.
	cold bool

	onAt, offAt Time
	role        Role
	index       int
	buffer      *readBuffer
	_           [16]byte
}

// AddDevice switches a device on. One that is there from time 0 starts idle and
// spinning; a disk added later stands by until its first I/O spins it up. A disk
// spins down after idleTimeout without work; an SSD ignores it.
func (s *Sim) AddDevice(model *Model, role Role, idleTimeout Time) *Device {
	if len(s.devices) == maxDevices {
		s.Failf("the system needs more than %d devices", maxDevices)
	}
	if !model.spins {
		idleTimeout = Never
	}
	if len(s.spareDevices) == 0 {
		s.spareDevices = make([]Device, max(4, len(s.devices)))
	}
	d := &s.spareDevices[0]
	s.spareDevices = s.spareDevices[1:]
	*d = Device{
		sim: s, model: model, role: role, index: len(s.devices), holdsData: role == DataDisk,
		timeout: min(idleTimeout, Never), headAt: -1, onAt: s.now, offAt: Never, freeAt: s.now,
	}
	d.sleepAt = s.now + d.timeout
	if s.now > 0 && model.spins {
		d.cold, d.sleepAt = true, s.now-1
	}
	if model.buffer > 0 {
		d.buffer = newReadBuffer(model.buffer, s.shape.Blocks)
	}
	d.special = d.buffer != nil || s.watch != nil
	s.devices = append(s.devices, d)
	return d
}

const maxDevices = 1_000_000

// Do issues an I/O now and returns when it will end. address is an offset on this
// device in a block workload, and otherwise the number of the object.
func (d *Device) Do(op Op, address, size int64) Time {
	if d.special {
		return d.doSpecial(op, address, size)
	}
	return d.enqueue(op, address, size)
}

func (d *Device) enqueue(op Op, address, size int64) Time {
	s := d.sim
	if d.holdsData && op&Background == 0 {
		s.touchedData = true
		s.spinning.Observe(d.Spinning())
	}
	start := max(s.now, d.freeAt)
	if s.now > d.sleepAt {
		start = d.wake()
	}
	service := d.model.ServiceTime(op, size, address == d.headAt)
	if s.shape.Blocks {
		d.headAt = address + size
	}
	end := start + service
	if uint64(end) >= uint64(Never) {
		s.Failf("the queue of device %d is over 146 years long; lower the load", d.index)
	}
	d.active += service
	d.freeAt, d.sleepAt = end, end+d.timeout
	d.ios[op&Write]++
	d.bytes[op&Write] += size
	return end
}

// wake bills the sleep that ends now and returns when the disk can serve.
func (d *Device) wake() Time {
	stoppedAt := d.sleepAt + d.model.spinDown
	if d.cold {
		stoppedAt, d.cold = d.onAt, false
	} else {
		d.spinDowns++
	}
	d.wakeAt = max(d.sim.now, stoppedAt)
	d.standby += d.wakeAt - stoppedAt
	d.spinUps++
	return d.wakeAt + d.model.spinUp
}

func (d *Device) doSpecial(op Op, address, size int64) Time {
	s := d.sim
	if d.offAt != Never {
		s.Failf("the policy issued I/O to device %d, which is switched off", d.index)
	}
	var end Time
	if readyAt, hit := d.buffer.lookUp(op, address, size); hit {
		s.touchedData = s.touchedData || d.holdsData && op&Background == 0
		end = max(s.now, readyAt) + d.model.overhead[Read]
	} else {
		end = d.enqueue(op, address, size)
		d.buffer.update(op, address, size, end)
	}
	if s.watch != nil {
		s.watch(IO{Device: d.index, Op: op, Address: address, Size: size, Issued: s.now, End: end})
	}
	return end
}

// Spinning is false while the disk is spinning down or standing by. One that is
// spinning up counts as spinning.
func (d *Device) Spinning() bool { return d.wakeAt <= d.sim.now && d.sim.now <= d.sleepAt }

// Busy reports whether the device has I/O that has not ended.
func (d *Device) Busy() bool { return d.sim.now < d.freeAt }

// StoppedSince is when a disk that is not spinning began to spin down.
func (d *Device) StoppedSince() Time {
	if d.sim.now < d.wakeAt {
		return d.wakeAt - d.model.spinDown
	}
	if d.sleepAt < d.freeAt {
		return d.onAt // it has never spun
	}
	return d.sleepAt
}

// SwitchOff takes the device away for good. It finishes its queue and spins
// down, and from then on uses no power.
func (d *Device) SwitchOff() {
	if d.offAt != Never {
		return
	}
	d.special = true
	d.offAt = d.sim.now
	if !d.cold {
		d.sleepAt = min(d.sleepAt, max(d.sim.now, d.freeAt))
		d.offAt = max(d.sim.now, d.sleepAt+d.model.spinDown)
	}
}
