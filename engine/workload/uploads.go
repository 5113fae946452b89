package workload

import (
	"context"
	"math"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/portable"
)

// uploadsKind models a video-sharing site. The default curve passes through the
// rates that Tamegai, Hasebe and Kato measured on Dailymotion: 6.8 reads an hour
// at an age of one hour, and 0.19 at 1,400 hours.
var uploadsKind = &engine.WorkloadKind{
	Name:     "uploads",
	Doc:      "Files are uploaded once, at random times, and read ever less often as they age",
	Revision: 1,
	Params: []param.Param{
		{Name: "duration", Type: param.Duration, Default: "1400h", Above: "0", Max: "3650d", Doc: "Span of the run, over which the uploads are spread"},
		{Name: "files", Type: param.Int, Default: "50000", Min: "1", Max: "50000000", Doc: "Files uploaded in all"},
		{Name: "file_size", Type: param.Size, Default: "100MB", Min: "1", Max: "1PB", Doc: "Size of every file; a request moves all of it"},
		{Name: "initial_rate", Type: param.Float, Unit: "/h", Default: "6.8", Min: "0", Max: "1000000", Doc: "Reads an hour of an average file in its first hour"},
		{Name: "decay", Type: param.Float, Default: "0.494", Min: "0", Max: "4", Doc: "After the first hour the rate falls as the age in hours to the power of minus this"},
		{Name: "sigma", Type: param.Float, Default: "2", Min: "0", Max: "5", Doc: "Shape of the lognormal popularity of files; 0 makes them all alike"},
	},
	New: newUploads,
}

// maxUploadsRequests is days of work for one core.
const maxUploadsRequests = 1e12

type uploads struct {
	duration                  engine.Time
	files, fileSize           int64
	initialRate, decay, sigma float64
	ages                      []ageRange
}

// ageRange covers the files uploaded from `from` up to but not including `to`
// clock hours ago. Throughout the present hour their fading lies within its bounds.
type ageRange struct {
	from, to    int
	least, most float64
}

func newUploads(_ context.Context, values param.Values) (engine.Workload, error) {
	u := &uploads{
		duration: values.Duration("duration"), files: values.Int("files"), fileSize: values.Int("file_size"),
		initialRate: values.Float("initial_rate"), decay: values.Float("decay"), sigma: values.Float("sigma"),
	}
	if u.fileSize > math.MaxInt64/u.files {
		return nil, param.Errorf("file_size", "lower it, or lower files", "%d files of this size are over 9 EB", u.files)
	}
	if reads := u.expectedReads(); reads > maxUploadsRequests {
		return nil, param.Errorf("initial_rate", "lower it, or lower files or duration",
			"a run would have about %.2g reads, and the limit is %.0g", reads, maxUploadsRequests)
	}
	for from := 0; from <= int(u.duration/time.Hour); {
		to := from + 1 + from/8
		u.ages = append(u.ages, ageRange{from: from, to: to, least: u.fading(float64(to)), most: u.fading(float64(from - 1))})
		from = to
	}
	return u, nil
}

// fading is the share of its initial rate that a file has left at this age in hours.
func (u *uploads) fading(age float64) float64 { return portable.Pow(max(age, 1), -u.decay) }

// expectedReads integrates the rate over each age, times the share of files that reach it.
func (u *uploads) expectedReads() float64 {
	hours := float64(u.duration) / float64(time.Hour)
	perFile := float64(hours / 2)
	if hours > 1 {
		// powerIntegral integrates x^p from 1 to the end.
		powerIntegral := func(p float64) float64 {
			if math.Abs(p+1) < 1e-9 {
				return portable.Log(hours)
			}
			return (portable.Pow(hours, p+1) - 1) / (p + 1)
		}
		perFile = 1 - 0.5/hours + powerIntegral(-u.decay) - powerIntegral(1-u.decay)/hours
	}
	return float64(float64(u.files) * u.initialRate * perFile)
}

func (u *uploads) Shape() engine.Shape {
	return engine.Shape{
		Duration: u.duration, Bytes: u.files * u.fileSize, LargestRequest: u.fileSize,
		Requests: u.files + int64(u.expectedReads()), Seeded: true, StartsEmpty: true,
	}
}
