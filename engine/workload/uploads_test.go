package workload

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/enginetest"
	"github.com/spingrid/spingrid/engine/param"
)

// eachUploadsRequest streams a draw, checking what every workload promises.
func eachUploadsRequest(t testing.TB, w engine.Workload, seed engine.Seed, visit func(engine.Request)) {
	t.Helper()
	var now engine.Time
	var files uint32
	shape := w.Shape()
	for stream := w.Open(seed); ; {
		batch, err := stream.Next()
		if err != nil {
			t.Fatal(err)
		}
		if len(batch) == 0 {
			break
		}
		for _, r := range batch {
			if r.At < now || r.At > shape.Duration || r.Write != (r.Item == files) || r.Item > files ||
				r.Address != int64(r.Item) || r.Size != shape.LargestRequest {
				t.Fatalf("request %+v at %v, with %d files uploaded", r, now, files)
			}
			if now = r.At; r.Write {
				files++
			}
			visit(r)
		}
	}
	if int64(files)*shape.LargestRequest != shape.Bytes {
		t.Fatalf("%d files were uploaded, but the shape says %d bytes", files, shape.Bytes)
	}
}

func TestUploadsFollowTheDailymotionCurve(t *testing.T) {
	// The run is long enough for about 2,700 files to be followed for 1,450 hours.
	const followed = 1450
	w := enginetest.Workload(t, uploadsKind, enginetest.Settings{"files": 4000, "duration": "4400h", "sigma": 0})
	var uploads []engine.Time
	var files float64
	var byAge [followed]float64
	eachUploadsRequest(t, w, engine.Seed{Sweep: 1}, func(r engine.Request) {
		if r.Write {
			uploads = append(uploads, r.At)
		}
		if uploads[r.Item]+followed*time.Hour > w.Shape().Duration {
			return
		}
		if age := (r.At - uploads[r.Item]) / time.Hour; r.Write {
			files++
		} else if age < followed {
			byAge[age]++
		}
	})
	reads := func(from, to int) (sum float64) {
		for _, n := range byAge[from:to] {
			sum += n
		}
		return sum
	}
	for _, c := range []struct {
		name              string
		got, want, within float64
	}{
		{"reads an hour at hour 1", reads(0, 1) / files, 6.8, 0.15},
		{"reads an hour at hour 1,400", reads(1350, 1450) / 100 / files, 0.19, 0.004},
		{"share within 400 hours", reads(0, 400) / reads(0, 1400), 0.52, 0.006},
	} {
		if math.Abs(c.got-c.want) > c.within {
			t.Errorf("%s: %.4f, want %v", c.name, c.got, c.want)
		}
	}
}

// Each file's count of reads, and each span of age's, must be Poisson about the
// integral of its rate, which is worked out here with package math.
func TestUploadsReadsArePoissonAboutTheirRates(t *testing.T) {
	for _, settings := range []enginetest.Settings{
		{"files": 1500},
		{"files": 1500, "sigma": 3, "decay": 1, "initial_rate": 60, "duration": "300.5h"},
		{"files": 1500, "sigma": 1, "decay": 3, "initial_rate": 100, "duration": "7h"},
		{"files": 1500, "sigma": 1, "decay": 0, "initial_rate": 900, "duration": "20m"},
	} {
		u := enginetest.Workload(t, uploadsKind, settings).(*uploads)
		seed := engine.Seed{Sweep: 2}
		files := u.drawLibrary(seed).files
		byAge := func(age float64) float64 {
			switch {
			case age <= 1:
				return age
			case u.decay == 1:
				return 1 + math.Log(age)
			}
			return 1 + (math.Pow(age, 1-u.decay)-1)/(1-u.decay)
		}
		const spans = 40
		spanEnd := func(k int) float64 { return u.duration.Hours() * math.Pow(float64(k+1)/spans, 3) }
		got, want := make([]float64, u.files+spans), make([]float64, u.files+spans)
		eachUploadsRequest(t, u, seed, func(r engine.Request) {
			if !r.Write {
				got[spans+r.Item]++
				got[int(spans*math.Cbrt((r.At-files[r.Item].uploadAt).Hours()/u.duration.Hours()))]++
			}
		})
		for i, f := range files[:u.files] {
			rate, oldest := (files[i+1].weightBefore-f.weightBefore)*u.initialRate, (u.duration - f.uploadAt).Hours()
			want[spans+i] = rate * byAge(oldest)
			for k := range spans {
				want[k] += rate * (byAge(min(spanEnd(k), oldest)) - byAge(min(spanEnd(k-1), oldest)))
			}
		}
		for name, part := range map[string][2]int{"ages": {0, spans}, "files": {spans, len(got)}} {
			var chiSquare, terms float64
			for i := part[0]; i < part[1]; i++ {
				if want[i] > 5 {
					chiSquare, terms = chiSquare+(got[i]-want[i])*(got[i]-want[i])/want[i], terms+1
				}
			}
			if terms < 20 || math.Abs(chiSquare-terms) > 4*math.Sqrt(2*terms) {
				t.Errorf("%v, by %s: chi-square %.0f over %.0f terms", settings, name, chiSquare, terms)
			}
		}
	}
}

func TestUploadsTimesAreUniformAndWeightsLognormal(t *testing.T) {
	const n, sigma = 40000, 1.5
	u := enginetest.Workload(t, uploadsKind, enginetest.Settings{"files": n, "sigma": sigma}).(*uploads)
	files := u.drawLibrary(engine.Seed{Sweep: 1}).files
	var times, weights []float64
	for i, f := range files[:n] {
		times = append(times, float64(f.uploadAt)/float64(u.duration))
		normal := (math.Log(files[i+1].weightBefore-f.weightBefore) + sigma*sigma/2) / sigma
		weights = append(weights, math.Erfc(-normal/math.Sqrt2)/2)
	}
	slices.Sort(weights)
	for i := range n {
		// Kolmogorov–Smirnov, at a level of 0.1%.
		if share := float64(i) / n; max(math.Abs(times[i]-share), math.Abs(weights[i]-share)) > 1.95/math.Sqrt(n) {
			t.Fatalf("quantile %v is %v for times and %v for weights", share, times[i], weights[i])
		}
	}
}

func TestUploadsShapeGivesTheExpectedRequests(t *testing.T) {
	for _, settings := range []enginetest.Settings{
		{"duration": "100h", "initial_rate": 1}, {"duration": "30m", "initial_rate": 30},
		{"duration": "50h", "decay": 1, "initial_rate": 3}, {"duration": "5h", "decay": 2}, {"initial_rate": 0}, {"duration": "1ns"},
	} {
		settings["files"], settings["sigma"] = 20000, 0
		w := enginetest.Workload(t, uploadsKind, settings)
		var got float64
		eachUploadsRequest(t, w, engine.Seed{}, func(engine.Request) { got++ })
		if want := float64(w.Shape().Requests); math.Abs(got/want-1) > 0.015 {
			t.Errorf("%v: %v requests, but the shape says %v", settings, got, want)
		}
	}
}

func TestUploadsTimesDoNotDependOnPopularity(t *testing.T) {
	uploadsOf := func(settings enginetest.Settings) []engine.Request {
		all := enginetest.Requests(t, enginetest.Workload(t, uploadsKind, settings))
		return slices.DeleteFunc(all, func(r engine.Request) bool { return !r.Write })
	}
	if !slices.Equal(uploadsOf(enginetest.Settings{"files": 50}), uploadsOf(enginetest.Settings{"files": 50, "sigma": 5, "decay": 1})) {
		t.Error("sigma or decay moved the uploads")
	}
}

func TestUploadsRefuseAbsurdSettings(t *testing.T) {
	for blamed, settings := range map[string]enginetest.Settings{
		"file_size":    {"file_size": "1PB"},
		"initial_rate": {"initial_rate": 1000000},
	} {
		_, err := uploadsKind.New(t.Context(), enginetest.Bind(t, uploadsKind.Params, settings))
		if mistake, ok := errors.AsType[*param.Error](err); !ok || mistake.Name != blamed {
			t.Errorf("%v: got %v, want an error in %s", settings, err, blamed)
		}
	}
}

func BenchmarkUploads(b *testing.B) {
	for name, settings := range map[string]enginetest.Settings{
		"10k_files": {"files": 10000},
		"1M_files":  {"files": 1000000, "initial_rate": 0.2},
	} {
		b.Run(name, func(b *testing.B) {
			w := enginetest.Workload(b, uploadsKind, settings)
			requests := 0
			for b.Loop() {
				stream := w.Open(engine.Seed{Sweep: 1})
				for batch, _ := stream.Next(); len(batch) > 0; batch, _ = stream.Next() {
					requests += len(batch)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(requests), "ns/request")
		})
	}
}
