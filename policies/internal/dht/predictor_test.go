package dht

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
)

func trainedOn(t *testing.T, source engine.Workload, horizon engine.Time, seed engine.Seed) *predictor {
	t.Helper()
	training := newTraining(horizon, source.Shape().Duration)
	if err := training.study(source.Open(seed)); err != nil {
		t.Fatal(err)
	}
	return &predictor{curves: training.fit()}
}

func TestFitRecoversKnownCurves(t *testing.T) {
	random := engine.Seed{Sweep: 1}.Rand("noise")
	for _, want := range []curve{{a: 3, b: 0.8, unread: 0.5}, {a: 0.05, b: 1.3, unread: 0.01}, {a: 40, b: 0.2, unread: 7}} {
		var cells [classes]cell
		for range 200000 {
			y := uint32(math.Exp(9*random.Float64()) - 1)
			mean := want.a * math.Pow(float64(y), want.b)
			if y == 0 {
				mean = want.unread
			}
			// Noise of 50% and unbiased rounding, which leaves many samples at z = 0.
			z := mean*(0.5+random.Float64()) + random.Float64()
			cells[class(y)].add(cell{files: 1, past: int64(y), future: int64(z)})
		}
		got := fitCurve(cells[:])
		if math.Abs(got.a/want.a-1) > 0.03 || math.Abs(got.b-want.b) > 0.005 || math.Abs(got.unread/want.unread-1) > 0.2 {
			t.Errorf("fitted %+v, want %+v", got, want)
		}
	}
}

// A file that is read at a steady rate from time 0 has z = (horizon / age) · y.
func TestTrainingRecoversACurveForEachAge(t *testing.T) {
	const span = 256 * hour
	var requests []engine.Request
	for object := range int64(120) {
		requests = append(requests, write(0, object))
		gap := hour / engine.Time(1+object%12)
		for at := gap / 2; at < span; at += gap {
			requests = append(requests, read(at, object))
		}
	}
	slices.SortStableFunc(requests, func(x, y engine.Request) int { return cmp.Compare(x.At, y.At) })
	// The second horizon is more than the run can show, and is reached by scaling.
	for _, horizon := range []engine.Time{30 * hour, 1000 * hour} {
		p := trainedOn(t, enginetest.Objects(span, requests...), horizon, engine.Seed{})
		for _, age := range []uint32{1, 5, 15, 100} {
			got, a := p.curves[class(age)], horizon.Hours()/float64(age)
			if math.Abs(got.a/a-1) > 0.02 || math.Abs(got.b-1) > 0.002 {
				t.Errorf("horizon %v, age %d: fitted %+v, want a = %v and b = 1", horizon, age, got, a)
			}
		}
	}
}

func TestFitOfDegenerateSamples(t *testing.T) {
	for name, c := range map[string]struct {
		cells []cell
		want  curve
	}{
		"nothing":          {[]cell{{}, {}}, curve{}},
		"never read again": {[]cell{{files: 4, future: 2}, {files: 3, past: 3}}, curve{unread: 0.5}},
		"one point":        {[]cell{{}, {files: 1, past: 1}, {files: 2, past: 4, future: 4}, {files: 1, past: 3}}, curve{a: 1}},
	} {
		if got := fitCurve(c.cells); got != c.want {
			t.Errorf("%s: fitted %+v, want %+v", name, got, c.want)
		}
	}
}

func TestClassesRiseByAtMostOne(t *testing.T) {
	for n := range uint32(100000) {
		if step := class(n+1) - class(n); step < 0 || step > 1 || n < 16 && step != 1 {
			t.Fatalf("class goes from %d to %d after %d", class(n), class(n+1), n)
		}
	}
	if class(math.MaxUint32) != classes-1 {
		t.Errorf("the last class is %d", class(math.MaxUint32))
	}
}

func TestPredictionBeatsAgeAloneOnOtherFiles(t *testing.T) {
	const files, horizon = 3000, 300 * hour
	source := uploads(t, settings{"files": files})
	p := trainedOn(t, source, horizon, engine.Seed{Sweep: 2})
	requests := enginetest.Requests(t, source)
	for _, age := range []engine.Time{2 * hour, 24 * hour, 200 * hour, 600 * hour} {
		var uploaded []engine.Time
		var past, future [files]float64
		for _, r := range requests {
			if r.Write {
				uploaded = append(uploaded, r.At)
			} else if since := r.At - uploaded[r.Item]; since < age {
				past[r.Item]++
			} else if since < age+horizon {
				future[r.Item]++
			}
		}
		followed, _ := slices.BinarySearch(uploaded, source.Shape().Duration-age-horizon)

		// No prediction from age alone has a smaller squared error than these files' own mean.
		var mean, fitted, ageAlone float64
		for _, z := range future[:followed] {
			mean += z / float64(followed)
		}
		for i, z := range future[:followed] {
			miss := p.freq(int64(age/time.Hour), uint32(past[i])) - z
			fitted += miss * miss
			ageAlone += (mean - z) * (mean - z)
		}
		t.Logf("age %v: root mean square error %.0f, against %.0f", age, math.Sqrt(fitted/float64(followed)), math.Sqrt(ageAlone/float64(followed)))
		if fitted > ageAlone/4 {
			t.Errorf("age %v: squared error %.3g, against %.3g from age alone", age, fitted, ageAlone)
		}
	}
}

// altered is a seeded workload in which the run's own draw is replaced.
type altered struct {
	engine.Workload
	run engine.Workload
}

func (w altered) Open(seed engine.Seed) engine.Stream {
	if seed.Repeat == 0 {
		return w.run.Open(seed)
	}
	return w.Workload.Open(seed)
}

func TestPlacementNeverDependsOnTheFuture(t *testing.T) {
	const span, cut = 200 * hour, 120 * hour
	source := uploads(t, settings{"files": 300, "duration": span})
	requests := enginetest.Requests(t, source)
	quiet := slices.DeleteFunc(slices.Clone(requests), func(r engine.Request) bool { return r.At > cut && !r.Write })
	for name, wrap := range map[string]func(engine.Workload) engine.Workload{
		"trace":     func(w engine.Workload) engine.Workload { return w },
		"synthetic": func(w engine.Workload) engine.Workload { return altered{Workload: source, run: w} },
	} {
		earlyIO := func(requests []engine.Request, predictor string) []engine.IO {
			given := settings{"disk_capacity": "1GB", "horizon": "30h", "update_period": "6h", "predictor": predictor}
			out := enginetest.Run(t, enginetest.Job(t, DHT, given, wrap(enginetest.Objects(span, requests...))))
			return slices.DeleteFunc(out.IOs, func(io engine.IO) bool { return io.Issued > cut })
		}
		early := earlyIO(requests, "freq")
		if !slices.Equal(early, earlyIO(quiet, "freq")) {
			t.Errorf("%s: reads after %v changed the I/O before it", name, cut)
		}
		if slices.Equal(early, earlyIO(requests, "none")) {
			t.Errorf("%s: the predictor changed nothing", name)
		}
	}
}
