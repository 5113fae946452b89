package engine

import "math"

// Column declares one figure of a result table. Its name ends in its unit.
type Column struct {
	Name string
	// Integer makes the column int64 in the tables; otherwise it is float64.
	Integer bool
	// Doc is the meaning, in one line.
	Doc string
}

// Result is what a run measured. NaN stands for a figure that does not apply.
type Result struct {
	// Figures follows [RunColumns], then the policy's own columns.
	Figures []float64
	// Timeline has a row for each interval: [TimelineColumns], then the policy's own.
	Timeline [][]float64
	Devices  []DeviceRow
}

var null = math.NaN()

func ratio(part, whole float64) float64 {
	if whole == 0 {
		return null
	}
	return part / whole
}

// RunColumns declares the start of Result.Figures.
func RunColumns() []Column { return runColumns[:len(runColumns):len(runColumns)] }

var runColumns = []Column{
	{Name: "requests", Integer: true, Doc: "Client requests"},
	{Name: "reads", Integer: true, Doc: "Client reads"},
	{Name: "writes", Integer: true, Doc: "Client writes"},
	{Name: "duration_s", Doc: "The span over which energy is counted"},
	{Name: "throughput_rps", Doc: "Requests a second, over the span"},
	{Name: "backlog_s", Doc: "How long after the end of the span the last I/O finished"},
	{Name: "energy_j", Doc: "Energy of all devices"},
	{Name: "power_mean_w", Doc: "Energy over the span"},
	{Name: "energy_active_j", Doc: "Energy used serving I/O"},
	{Name: "energy_idle_j", Doc: "Energy used while ready but without work"},
	{Name: "energy_standby_j", Doc: "Energy used while stopped"},
	{Name: "energy_spin_up_j", Doc: "Energy used spinning up"},
	{Name: "energy_spin_down_j", Doc: "Energy used spinning down"},
	{Name: "spin_ups", Integer: true, Doc: "Spin-ups begun within the span"},
	{Name: "spin_downs", Integer: true, Doc: "Spin-downs begun within the span"},
	{Name: "spinning_ratio", Doc: "Share of client I/Os to data disks that found the disk spinning"},
	{Name: "response_mean_s", Doc: "Mean time from a request's arrival to its answer"},
	{Name: "response_p50_s", Doc: "Median response time, within 1%"},
	{Name: "response_p95_s", Doc: "95th percentile of response time, within 1%"},
	{Name: "response_p99_s", Doc: "99th percentile of response time, within 1%"},
	{Name: "response_p999_s", Doc: "99.9th percentile of response time, within 1%"},
	{Name: "response_max_s", Doc: "Longest response time"},
	{Name: "read_response_mean_s", Doc: "Mean response time of reads"},
	{Name: "write_response_mean_s", Doc: "Mean response time of writes"},
	{Name: "cache_hit_ratio", Doc: "Share of reads that touched no data disk"},
}

func (s *Sim) figures() []float64 {
	var byOp tallies
	for i := range s.timeline.rows {
		byOp[Read].add(s.timeline.rows[i].tally[Read])
		byOp[Write].add(s.timeline.rows[i].tally[Write])
	}
	all := byOp.both()
	lastRow := len(s.timeline.rows) - 1
	books := &s.timeline.rows[lastRow].account
	span, energy := s.shape.Duration, books.energy.total()
	lastEnd := span
	for _, d := range s.devices {
		lastEnd = max(lastEnd, d.freeAt)
	}
	longest := null
	if all.count > 0 {
		longest = seconds(s.meter.responses.greatest)
	}

	values := make([]float64, 0, len(runColumns)+len(s.own))
	values = append(values,
		float64(all.count), float64(byOp[Read].count), float64(byOp[Write].count),
		seconds(span), ratio(float64(all.count), seconds(span)), seconds(lastEnd-span),
		energy, ratio(energy, seconds(span)))
	values = append(values, books.energy[:]...)
	values = append(values,
		float64(books.spinUps), float64(books.spinDowns),
		ratio(float64(s.spinning.part), float64(s.spinning.whole)), all.meanSeconds())
	values = append(values, s.meter.responses.quantiles(all.count, 500, 950, 990, 999)...)
	values = append(values,
		longest, byOp[Read].meanSeconds(), byOp[Write].meanSeconds(),
		ratio(float64(s.meter.readHits), float64(byOp[Read].count)))
	return s.appendOwn(values, -1, lastRow)
}

// DeviceRow is what one device did within the span.
type DeviceRow struct {
	Role Role
	// Figures follows [DeviceColumns].
	Figures []float64
}

// DeviceColumns declares DeviceRow.Figures.
func DeviceColumns() []Column { return deviceColumns[:len(deviceColumns):len(deviceColumns)] }

var deviceColumns = []Column{
	{Name: "device", Integer: true, Doc: "Number of the device, from 0 in the order of switching on"},
	{Name: "on_s", Doc: "When it was switched on"},
	{Name: "off_s", Doc: "When it went off; null if it stayed on"},
	{Name: "reads", Integer: true, Doc: "Reads issued to it, background ones included"},
	{Name: "writes", Integer: true, Doc: "Writes issued to it, background ones included"},
	{Name: "read_bytes", Integer: true, Doc: "Bytes of those reads"},
	{Name: "written_bytes", Integer: true, Doc: "Bytes of those writes"},
	{Name: "active_s", Doc: "Time serving I/O; the five times sum to the time it was on"},
	{Name: "idle_s", Doc: "Time ready but without work"},
	{Name: "standby_s", Doc: "Time stopped"},
	{Name: "spin_up_s", Doc: "Time spinning up"},
	{Name: "spin_down_s", Doc: "Time spinning down"},
	{Name: "spin_ups", Integer: true, Doc: "Spin-ups begun"},
	{Name: "spin_downs", Integer: true, Doc: "Spin-downs begun"},
	{Name: "energy_j", Doc: "Its energy"},
}

func (s *Sim) deviceRows() []DeviceRow {
	rows := make([]DeviceRow, len(s.devices))
	for i, d := range s.devices {
		var u usage
		d.addUsageUntil(s.now, &u)
		energy := d.model.energy(&u)
		off := null
		if d.offAt <= s.now {
			off = seconds(d.offAt)
		}
		values := append(make([]float64, 0, len(deviceColumns)),
			float64(i), seconds(d.onAt), off,
			float64(d.ios[Read]), float64(d.ios[Write]), float64(d.bytes[Read]), float64(d.bytes[Write]))
		for _, t := range u.time {
			values = append(values, seconds(t))
		}
		rows[i] = DeviceRow{Role: d.role, Figures: append(values, float64(u.spinUps), float64(u.spinDowns), energy.total())}
	}
	return rows
}
