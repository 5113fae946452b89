package workload

import (
	"math"
	"time"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/portable"
)

// uploadsStream draws the reads of all files as one Poisson process, by thinning,
// so that its memory follows the files and a read costs the same however many
// there are. For each clock hour it groups the files into cohorts of similar age
// and proposes reads at each cohort's highest rate. A proposal picks a file by
// weight and stands with the probability that brings it down to that file's true rate.
type uploadsStream struct {
	*uploads
	arrivals, choices *engine.Rand
	library           library
	uploaded          int

	hour int
	// firstOfHour[h] is the first file uploaded in hour h or later.
	firstOfHour []int32
	cohorts     []cohort
	// rates[i] sums the rates of the cohorts before i, in units of initial_rate.
	rates []float64
	// meanGap separates proposals; clock is the last one, in nanoseconds into the hour.
	meanGap, clock float64

	// read is the next read. After the last one its time is Never.
	read  engine.Request
	batch []engine.Request
}

type cohort struct {
	first, last int32
	// weightBefore is that of all earlier files.
	weightBefore float64
	least, most  float64
}

func (u *uploads) Open(seed engine.Seed) engine.Stream {
	s := &uploadsStream{
		uploads: u, arrivals: seed.Rand("arrivals"), choices: seed.Rand("choices"),
		library: u.drawLibrary(seed), firstOfHour: []int32{0},
		batch: make([]engine.Request, 0, batchSize),
	}
	s.beginHour()
	s.drawRead()
	return s
}

func (s *uploadsStream) Next() ([]engine.Request, error) {
	batch := s.batch
	for len(batch) < cap(batch) {
		// The library ends with a file that is never uploaded.
		uploadAt := s.library.files[s.uploaded].uploadAt
		if s.read.At < uploadAt {
			batch = append(batch, s.read)
			s.drawRead()
			continue
		}
		if uploadAt == engine.Never {
			break
		}
		batch = append(batch, engine.Request{At: uploadAt, Address: int64(s.uploaded), Item: uint32(s.uploaded), Size: s.fileSize, Write: true})
		s.uploaded++
	}
	return batch, nil
}

func (s *uploadsStream) drawRead() {
	for {
		start := engine.Time(s.hour) * time.Hour
		s.clock += float64(s.arrivals.Exponential() * s.meanGap)
		if !(s.clock < float64(min(time.Hour, s.duration-start))) {
			if start+time.Hour >= s.duration {
				s.read.At = engine.Never
				return
			}
			s.hour++
			s.beginHour()
			continue
		}
		at := start + engine.Time(s.clock)
		c, file := s.propose()
		age := at - s.library.files[file].uploadAt
		level := float64(s.choices.Float64() * c.most)
		if age >= 0 && (level < c.least || level < s.fading(float64(age)/float64(time.Hour))) {
			s.read = engine.Request{At: at, Address: int64(file), Item: uint32(file), Size: s.fileSize}
			return
		}
	}
}

// propose picks a cohort by its rate, and one of its files by weight.
func (s *uploadsStream) propose() (*cohort, int32) {
	point := float64(s.choices.Float64() * s.rates[len(s.cohorts)])
	i := 0
	for n := len(s.cohorts); n > 1; n -= n / 2 {
		if s.rates[i+n/2] <= point {
			i += n / 2
		}
	}
	c := &s.cohorts[i]
	file := s.library.fileAt(c.weightBefore + (point-s.rates[i])/c.most)
	return c, min(max(file, c.first), c.last)
}

func (s *uploadsStream) beginHour() {
	files := s.library.files
	next := s.firstOfHour[s.hour]
	for files[next].uploadAt < engine.Time(s.hour+1)*time.Hour {
		next++
	}
	s.firstOfHour = append(s.firstOfHour, next)

	s.cohorts, s.rates = s.cohorts[:0], append(s.rates[:0], 0)
	rate := 0.0
	for _, ages := range s.ages {
		if ages.from > s.hour {
			break
		}
		first, end := s.firstOfHour[max(s.hour+1-ages.to, 0)], s.firstOfHour[s.hour+1-ages.from]
		if before := files[first].weightBefore; files[end].weightBefore > before {
			rate += float64((files[end].weightBefore - before) * ages.most)
			s.cohorts = append(s.cohorts, cohort{first: first, last: end - 1, weightBefore: before, least: ages.least, most: ages.most})
			s.rates = append(s.rates, rate)
		}
	}
	s.clock, s.meanGap = 0, math.Inf(1)
	if perHour := float64(rate * s.initialRate); perHour > 0 {
		s.meanGap = float64(time.Hour) / perHour
	}
}

// library is all the files of one draw, in order of upload, with their weights
// laid end to end on a line.
type library struct {
	files []libraryFile
	// guide[k] is the file at the start of the k-th equal step along the line.
	guide          []int32
	stepsPerWeight float64
}

type libraryFile struct {
	uploadAt     engine.Time
	weightBefore float64
}

func (u *uploads) drawLibrary(seed engine.Seed) library {
	files := make([]libraryFile, u.files+1)

	// Sums of exponential gaps, scaled to the span, are uniform times already in order.
	gaps, span := seed.Rand("uploads"), 0.0
	for range files {
		span += gaps.Exponential()
	}
	gaps, elapsed := seed.Rand("uploads"), 0.0
	popularity, weight := seed.Rand("popularity"), 0.0
	for i := range u.files {
		elapsed += gaps.Exponential()
		files[i] = libraryFile{uploadAt: min(engine.Time(elapsed/span*float64(u.duration)), u.duration), weightBefore: weight}
		weight += portable.Exp(float64(u.sigma * (popularity.Normal() - float64(u.sigma/2))))
	}
	files[u.files] = libraryFile{uploadAt: engine.Never, weightBefore: weight}

	l := library{files: files, guide: make([]int32, u.files+2), stepsPerWeight: float64(u.files) / weight}
	file := int32(0)
	for k := range l.guide {
		for int64(file) < u.files-1 && l.step(files[file+1].weightBefore) < k {
			file++
		}
		l.guide[k] = file
	}
	return l
}

func (l *library) step(weight float64) int { return min(int(weight*l.stepsPerWeight), len(l.guide)-2) }

// fileAt returns the file that covers this point of the line.
func (l *library) fileAt(weight float64) int32 {
	k := l.step(weight)
	file := l.guide[k]
	for n := l.guide[k+1] - file + 1; n > 1; n -= n / 2 {
		if l.files[file+n/2].weightBefore <= weight {
			file += n / 2
		}
	}
	return file
}
