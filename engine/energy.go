package engine

// The five power states.
const (
	stateActive = iota
	stateIdle
	stateStandby
	stateSpinUp
	stateSpinDown
	states
)

// usage is what one or more devices did from the start of the run to some moment.
type usage struct {
	time               [states]Time
	spinUps, spinDowns int64
}

// addUsageUntil corrects the device's books to the moment t, which no I/O was issued
// after: it takes off what is booked beyond t, or adds the gap not yet billed.
func (d *Device) addUsageUntil(t Time, sum *usage) {
	m := d.model
	t = max(min(t, d.offAt), d.onAt)
	sum.spinUps += d.spinUps
	sum.spinDowns += d.spinDowns
	active, standby := d.active, d.standby
	up, down := Time(d.spinUps)*m.spinUp, Time(d.spinDowns)*m.spinDown
	switch {
	case d.cold:
		standby = t - d.onAt
	case t > d.sleepAt || t == d.offAt && m.spins:
		stopping := min(t-d.sleepAt, m.spinDown)
		sum.spinDowns++
		down += stopping
		standby += t - d.sleepAt - stopping
	case t < d.freeAt:
		workAt := t
		if d.spinUps > 0 {
			workAt = max(t, d.wakeAt+m.spinUp)
			up -= workAt - max(t, d.wakeAt)
		}
		if t < d.wakeAt {
			down -= d.wakeAt - t
			sum.spinUps--
		}
		active -= d.freeAt - workAt
	}
	sum.time[stateActive] += active
	sum.time[stateIdle] += t - d.onAt - active - standby - up - down
	sum.time[stateStandby] += standby
	sum.time[stateSpinUp] += up
	sum.time[stateSpinDown] += down
}

// joules is energy by power state.
type joules [states]float64

func (m *Model) energy(u *usage) joules {
	steady := func(state int, watts float64) float64 { return float64(seconds(u.time[state]) * watts) }
	// A transition's energy is spread evenly over its time, if it takes any.
	transitions := func(state int, count int64, length Time, each float64) float64 {
		if length == 0 {
			return float64(float64(count) * each)
		}
		return float64(float64(u.time[state]) / float64(length) * each)
	}
	return joules{
		steady(stateActive, m.activeW),
		steady(stateIdle, m.idleW),
		steady(stateStandby, m.standbyW),
		transitions(stateSpinUp, u.spinUps, m.spinUp, m.spinUpJ),
		transitions(stateSpinDown, u.spinDowns, m.spinDown, m.spinDownJ),
	}
}

func (j *joules) total() float64 { return j[0] + j[1] + j[2] + j[3] + j[4] }

func seconds(t Time) float64 { return float64(t) / 1e9 }

// account is the usage of all devices from the start of the run to some moment.
type account struct {
	energy             joules
	spinUps, spinDowns int64
	on, spinning       int64
}

func (s *Sim) accountNow() account {
	var a account
	for rest := s.devices; len(rest) > 0; {
		// Like devices are priced together, as far as their times can be summed.
		model, most := rest[0].model, min(len(rest), int(Never/(s.now+1)))
		var sum usage
		n := 0
		for ; n < max(most, 1) && rest[n].model == model; n++ {
			d := rest[n]
			d.addUsageUntil(s.now, &sum)
			on := oneIf(s.now < d.offAt)
			a.on += on
			a.spinning += on & oneIf(model.spins) & oneIf(d.wakeAt <= s.now) & oneIf(s.now <= d.sleepAt)
		}
		rest = rest[n:]
		for state, energy := range model.energy(&sum) {
			a.energy[state] += energy
		}
		a.spinUps += sum.spinUps
		a.spinDowns += sum.spinDowns
	}
	return a
}
