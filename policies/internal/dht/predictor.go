package dht

import (
	"math/bits"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/portable"
)

// predictor is freq of §3.2: the reads to expect within the horizon of a file
// that has had y so far, as z = a·y^b with a and b fitted for each age.
type predictor struct {
	// curves is indexed by the class of the age. It is empty until something has been learnt.
	curves []curve
	// live is the training that goes on during a run on a trace, which has only its own past to learn from.
	live *training
}

func newPredictor(sim *engine.Sim, horizon engine.Time) *predictor {
	t := newTraining(horizon, sim.Shape().Duration)
	rehearsal := sim.Rehearsal()
	if rehearsal == nil {
		return &predictor{live: t}
	}
	if err := t.study(rehearsal); err != nil {
		sim.Failf("training the predictor: %w", err)
	}
	return &predictor{curves: t.fit()}
}

// catchUp learns from the samples whose horizon has passed by now.
func (p *predictor) catchUp(now engine.Time) {
	if p.live == nil {
		return
	}
	if p.live.advance(now); p.live.fresh {
		p.curves = p.live.fit()
	}
}

// freq takes the age in hours. Ages beyond those in the sample use the oldest curve.
func (p *predictor) freq(age int64, reads uint32) float64 {
	if len(p.curves) == 0 {
		return 0
	}
	return p.curves[min(class(uint32(age)), len(p.curves)-1)].at(reads)
}

// class puts ages and read counts in groups: each of 0 to 15 alone, then eight to a doubling.
func class(n uint32) int {
	shift := max(bits.Len32(n)-4, 0)
	return shift*8 + int(n>>shift)
}

// classes is class(MaxUint32) + 1.
const classes = 240

type curve struct {
	a, b float64
	// unread is the prediction for y = 0, where a power law would always say zero.
	unread float64
}

func (c *curve) at(y uint32) float64 {
	if y == 0 {
		return c.unread
	}
	return float64(c.a * portable.Pow(float64(y), c.b))
}

// cell sums the samples of one class of age and one class of reads so far.
type cell struct{ files, past, future int64 }

func (c *cell) add(other cell) {
	c.files += other.files
	c.past += other.past
	c.future += other.future
}

// fitCurve draws the least-squares line through log z against log y, with a point
// for each cell weighted by its files. Points are means and not single files, since
// a file that is never read again has no logarithm, and dropping it would flatter the rest.
func fitCurve(cells []cell) curve {
	var c curve
	if unread := cells[0]; unread.files > 0 {
		c.unread = float64(unread.future) / float64(unread.files)
	}
	points := pool(cells[1:])
	if len(points) == 0 {
		return c
	}
	logs := func(p cell) (n, logY, logZ float64) {
		n = float64(p.files)
		return n, portable.Log(float64(p.past) / n), portable.Log(float64(p.future) / n)
	}
	var files, meanY, meanZ float64
	for _, p := range points {
		n, y, z := logs(p)
		files, meanY, meanZ = files+n, meanY+float64(n*y), meanZ+float64(n*z)
	}
	meanY, meanZ = meanY/files, meanZ/files
	var variance, covariance float64
	for _, p := range points {
		n, y, z := logs(p)
		spread := float64(n * (y - meanY))
		variance, covariance = variance+float64(spread*(y-meanY)), covariance+float64(spread*(z-meanZ))
	}
	if len(points) > 1 {
		// The bounds keep a line through a few close points from running wild beyond them.
		c.b = min(max(covariance/variance, -maxExponent), maxExponent)
	}
	c.a = portable.Exp(meanZ - float64(c.b*meanY))
	return c
}

const maxExponent = 4

// pool merges each cell whose files were not read again with the next that has
// reads, or failing that with the last.
func pool(cells []cell) []cell {
	var points []cell
	var pending cell
	for _, c := range cells {
		if pending.add(c); pending.future > 0 {
			points, pending = append(points, pending), cell{}
		}
	}
	if len(points) > 0 {
		points[len(points)-1].add(pending)
	}
	return points
}
