package engine

import "math"

// timeline cuts the run into intervals, each of which includes its end. Without
// a step the whole run is one interval.
type timeline struct {
	step, end Time
	// edge is the end of the open interval.
	edge Time
	rows []interval
	// readings has one for each row and column of the policy.
	readings []reading
}

type interval struct {
	end Time
	// tally covers the requests that arrived in the interval, whenever they were answered.
	tally   tallies
	account account
}

func (t *timeline) start(step, end Time) {
	t.step, t.end, t.edge = step, end, end
	if step > 0 {
		t.edge = min(step, end)
		t.rows = make([]interval, 0, end/step+1)
	}
}

func (s *Sim) closeInterval() {
	stopOn(s.ctx.Err())
	t := &s.timeline
	s.now = t.edge
	t.rows = append(t.rows, interval{end: t.edge, tally: s.meter.current, account: s.accountNow()})
	s.meter.current = tallies{}
	for i := range s.own {
		t.readings = append(t.readings, s.own[i].read())
	}
	t.edge += min(t.step, t.end-t.edge)
}

// ownReading is column i of the policy at the end of a row; row -1 is the start.
// What happened while held requests drained belongs to the last row.
func (s *Sim) ownReading(row, i int) reading {
	switch {
	case row < 0:
		return reading{}
	case row == len(s.timeline.rows)-1 && s.own[i].level == nil:
		return s.own[i].read()
	}
	return s.timeline.readings[row*len(s.own)+i]
}

func (s *Sim) appendOwn(values []float64, fromRow, toRow int) []float64 {
	for i := range s.own {
		value := s.own[i].between(s.ownReading(fromRow, i), s.ownReading(toRow, i))
		if math.IsNaN(value) || math.IsInf(value, 0) {
			value = null
		}
		values = append(values, value)
	}
	return values
}

// TimelineColumns declares the rows of Result.Timeline, which the policy's own columns follow.
func TimelineColumns() []Column { return timelineColumns[:len(timelineColumns):len(timelineColumns)] }

var timelineColumns = []Column{
	{Name: "time_s", Doc: "End of the interval"},
	{Name: "requests", Integer: true, Doc: "Requests that arrived in the interval"},
	{Name: "energy_j", Doc: "Energy used in the interval"},
	{Name: "energy_total_j", Doc: "Energy used since the start"},
	{Name: "spin_ups", Integer: true, Doc: "Spin-ups begun in the interval"},
	{Name: "response_mean_s", Doc: "Mean response time of the requests that arrived in the interval"},
	{Name: "devices_on", Integer: true, Doc: "Devices switched on at the end of the interval"},
	{Name: "disks_spinning", Integer: true, Doc: "Disks spinning or spinning up at the end of the interval"},
}

func (s *Sim) timelineRows() [][]float64 {
	if s.timeline.step <= 0 {
		return nil
	}
	width := len(timelineColumns) + len(s.own)
	values := make([]float64, 0, width*len(s.timeline.rows))
	rows := make([][]float64, len(s.timeline.rows))
	var before account
	for i := range rows {
		row := &s.timeline.rows[i]
		responses, total := row.tally.both(), row.account.energy.total()
		values = append(values,
			seconds(row.end), float64(responses.count), total-before.energy.total(), total,
			float64(row.account.spinUps-before.spinUps), responses.meanSeconds(),
			float64(row.account.on), float64(row.account.spinning))
		values = s.appendOwn(values, i-1, i)
		rows[i] = values[i*width : (i+1)*width : (i+1)*width]
		before = row.account
	}
	return rows
}
