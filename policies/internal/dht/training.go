package dht

import (
	"time"

	"github.com/spingrid/spingrid/engine"
)

// These bound the time and memory of training, however many files and reads there are.
const (
	surveysPerRun  = 256
	filesPerSurvey = 16384
)

// minSamples is the fewest that a curve is fitted to; sparser ages share one.
const minSamples = 100

// training gathers samples from requests in order of arrival. At even steps it
// surveys the files, noting their reads so far, and a window later counts the reads since.
type training struct {
	// window is the horizon, or half the run if that is shorter. Reads within a
	// shorter window are scaled up to the horizon.
	window, horizon, step, end engine.Time

	files   []history
	surveys []survey
	begun   int
	// due is when the next survey begins or ends.
	due engine.Time

	// byAge is indexed by the class of the age, then by that of the reads so far.
	byAge [][]cell
	// fresh is set if there are samples that no fit has seen.
	fresh bool
}

type history struct {
	uploadHour int32
	reads      uint32
}

// survey holds the reads of the files first, first + stride, … at one time.
type survey struct {
	at            engine.Time
	first, stride int
	reads         []uint32
}

func newTraining(horizon, span engine.Time) *training {
	step := max(span/surveysPerRun, 1)
	return &training{window: max(min(horizon, span/2), 1), horizon: horizon, step: step, end: span, due: step}
}

// study learns from a whole stream.
func (t *training) study(stream engine.Stream) error {
	for {
		batch, err := stream.Next()
		if err != nil {
			return err
		}
		if len(batch) == 0 {
			t.advance(t.end)
			return nil
		}
		for i := range batch {
			t.observe(&batch[i])
		}
	}
}

func (t *training) observe(r *engine.Request) {
	if r.At >= t.due {
		t.advance(r.At)
	}
	if int(r.Item) == len(t.files) {
		t.files = append(t.files, history{})
		if r.Write {
			t.files[r.Item].uploadHour = int32(r.At / time.Hour)
		}
	}
	if f := &t.files[r.Item]; !r.Write {
		f.reads = max(f.reads+1, f.reads)
	}
}

// advance begins and ends the surveys that are due by now. No later request has been observed.
func (t *training) advance(now engine.Time) {
	next := engine.Time(t.begun+1) * t.step
	for ; next <= now; next += t.step {
		if t.begun++; next+t.window <= t.end {
			t.beginSurvey(next)
		}
	}
	for len(t.surveys) > 0 && t.surveys[0].at+t.window <= now {
		t.endSurvey(&t.surveys[0])
		t.surveys[0] = survey{}
		t.surveys = t.surveys[1:]
	}
	if t.due = next; len(t.surveys) > 0 {
		t.due = min(next, t.surveys[0].at+t.window)
	}
}

func (t *training) beginSurvey(at engine.Time) {
	stride := 1 + len(t.files)/filesPerSurvey
	s := survey{at: at, first: t.begun % stride, stride: stride, reads: make([]uint32, 0, len(t.files)/stride+1)}
	for i := s.first; i < len(t.files); i += stride {
		s.reads = append(s.reads, t.files[i].reads)
	}
	t.surveys = append(t.surveys, s)
}

func (t *training) endSurvey(s *survey) {
	hour := int32(s.at / time.Hour)
	for i, past := range s.reads {
		f := t.files[s.first+i*s.stride]
		age := class(uint32(hour - f.uploadHour))
		for len(t.byAge) <= age {
			t.byAge = append(t.byAge, make([]cell, classes))
		}
		t.byAge[age][class(past)].add(cell{files: 1, past: int64(past), future: int64(f.reads - past)})
		t.fresh = true
	}
}

// fit returns a curve for each class of age in the sample.
func (t *training) fit() []curve {
	t.fresh = false
	samples := make([]int64, len(t.byAge))
	var remaining int64
	for age, cells := range t.byAge {
		for _, c := range cells {
			samples[age] += c.files
		}
		remaining += samples[age]
	}

	scale := float64(t.horizon) / float64(t.window)
	var curves []curve
	var shared [classes]cell
	var sharing int64
	for age, cells := range t.byAge {
		for i, c := range cells {
			shared[i].add(c)
		}
		sharing, remaining = sharing+samples[age], remaining-samples[age]
		if age < len(t.byAge)-1 && min(sharing, remaining) < minSamples {
			continue
		}
		c := fitCurve(shared[:])
		c.a, c.unread = float64(c.a*scale), float64(c.unread*scale)
		for len(curves) <= age {
			curves = append(curves, c)
		}
		shared, sharing = [classes]cell{}, 0
	}
	return curves
}
