package tier

import "github.com/spingrid/spingrid/engine"

// clientQueue tells whether more than a limit of client I/Os wait for a device.
// For that it is enough to know when the last limit+1 of them will begin. The
// zero value has no limit.
type clientQueue struct {
	keep int
	// begins is a binary heap, earliest first.
	begins []engine.Time
}

func newClientQueue(limit int64) clientQueue { return clientQueue{keep: int(limit) + 1} }

// join notes an I/O that has to wait until begin.
func (q *clientQueue) join(begin engine.Time) {
	if q.keep == 0 {
		return
	}
	i := len(q.begins)
	if i < q.keep {
		q.begins = append(q.begins, begin)
		for ; i > 0 && begin < q.begins[(i-1)/2]; i = (i - 1) / 2 {
			q.begins[i] = q.begins[(i-1)/2]
		}
		q.begins[i] = begin
		return
	}
	if begin <= q.begins[0] {
		return
	}
	i = 0
	for child := 1; child < len(q.begins); child = 2*i + 1 {
		if child+1 < len(q.begins) && q.begins[child+1] < q.begins[child] {
			child++
		}
		if begin <= q.begins[child] {
			break
		}
		q.begins[i], i = q.begins[child], child
	}
	q.begins[i] = begin
}

// shortFrom is the time from which the queue is within its limit, unless more join.
func (q *clientQueue) shortFrom() engine.Time {
	if q.keep == 0 || len(q.begins) < q.keep {
		return 0
	}
	return q.begins[0]
}
