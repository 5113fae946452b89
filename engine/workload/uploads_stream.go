package workload

import (
	"math"
	"time"

	"github.com/spingrid/spingrid/engine"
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
	uploaded          int32

	hour int
	// firstOfHour[h] is the first file uploaded in hour h or later.
	firstOfHour []int32
	cohorts     []cohort
	// rates[i] sums the rates of the cohorts before i, in units of initial_rate.
	rates []float64
	// cohortGuide[k] is the cohort at the start of the k-th equal step through
	// their rates. Ten years of ages make fewer than a hundred.
	cohortGuide [cohortSteps]uint8
	// meanGap separates proposals; clock is the last one, in nanoseconds into the hour.
	meanGap, clock float64

	// proposals is scratch space. reads are those that stood and are not yet in a batch.
	proposals []proposal
	reads     []proposal
	batch     []engine.Request
}

// proposal is a read that may yet be thinned out.
type proposal struct {
	at engine.Time
	// weight is its point on the library's line. It stands if the file's fading is above level.
	weight, level float64
	cohort        int32
	// file is the first of the candidates that the point may fall on, until the search ends.
	file, candidates int32
}

const cohortSteps = 256

// proposalsAtOnce lets the cache misses of many searches overlap.
const proposalsAtOnce = 128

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
		proposals: make([]proposal, 0, proposalsAtOnce), batch: make([]engine.Request, 0, batchSize),
	}
	s.beginHour()
	return s
}

func (s *uploadsStream) Next() ([]engine.Request, error) {
	batch := s.batch
	for len(batch) < cap(batch) {
		for len(s.reads) == 0 {
			s.drawReads()
		}
		// Both the reads and the library end with one whose time is Never.
		if read, uploadAt := &s.reads[0], s.library.files[s.uploaded].uploadAt; read.at < uploadAt {
			batch = s.appendRequest(batch, read.at, read.file, false)
			s.reads = s.reads[1:]
		} else if uploadAt < engine.Never {
			batch = s.appendRequest(batch, uploadAt, s.uploaded, true)
			s.uploaded++
		} else {
			break
		}
	}
	return batch, nil
}

// appendRequest fills the fields in place, as propose does: copying a struct that
// has just been built stalls the processor, and took a quarter of the time.
func (s *uploadsStream) appendRequest(batch []engine.Request, at engine.Time, file int32, write bool) []engine.Request {
	batch = batch[:len(batch)+1]
	r := &batch[len(batch)-1]
	r.At, r.Address, r.Item, r.Size, r.Write = at, int64(file), uint32(file), s.fileSize, write
	return batch
}

// drawReads finds the next few reads, or none as an hour ends.
func (s *uploadsStream) drawReads() {
	start := engine.Time(s.hour) * time.Hour
	length := float64(min(time.Hour, s.duration-start))
	switch {
	case s.clock < length:
		proposals := s.propose(start, length)
		s.library.locate(proposals)
		s.reads = s.thin(proposals)
	case start+time.Hour < s.duration:
		s.hour++
		s.beginHour()
	default:
		s.reads = []proposal{{at: engine.Never}}
	}
}

// propose picks for each time a cohort by its rate, and a point within its weight.
func (s *uploadsStream) propose(start engine.Time, length float64) []proposal {
	proposals, total := s.proposals, s.rates[len(s.cohorts)]
	for len(proposals) < cap(proposals) {
		if s.clock += float64(s.arrivals.Exponential() * s.meanGap); !(s.clock < length) {
			break
		}
		share := s.choices.Float64()
		point, i := float64(share*total), s.cohortGuide[int(share*cohortSteps)]
		for int(i) < len(s.cohorts)-1 && s.rates[i+1] <= point {
			i++
		}
		proposals = proposals[:len(proposals)+1]
		p, c := &proposals[len(proposals)-1], &s.cohorts[i]
		p.at, p.cohort = start+engine.Time(s.clock), int32(i)
		p.weight, p.level = c.weightBefore+(point-s.rates[i])/c.most, float64(s.choices.Float64()*c.most)
	}
	return proposals
}

func (s *uploadsStream) thin(proposals []proposal) []proposal {
	kept := 0
	for i := range proposals {
		p := &proposals[i]
		c := &s.cohorts[p.cohort]
		// Rounding can put the point just outside its cohort.
		file := min(max(p.file, c.first), c.last)
		age := p.at - s.library.files[file].uploadAt
		if age >= 0 && (p.level < c.least || p.level < s.fading(float64(age)/float64(time.Hour))) {
			proposals[kept].at, proposals[kept].file = p.at, file
			kept++
		}
	}
	return proposals[:kept]
}

func (s *uploadsStream) beginHour() {
	files := s.library.files
	next := s.firstOfHour[s.hour]
	for files[next].uploadAt < engine.Time(s.hour+1)*time.Hour {
		next++
	}
	s.firstOfHour = append(s.firstOfHour, next)

	s.cohorts = s.cohorts[:0]
	s.rates = append(s.rates[:0], 0)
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
	i := 0
	for k := range s.cohortGuide {
		for i < len(s.cohorts)-1 && s.rates[i+1] <= float64(k)/cohortSteps*rate {
			i++
		}
		s.cohortGuide[k] = uint8(i)
	}
	s.clock, s.meanGap = 0, math.Inf(1)
	if perHour := float64(rate * s.initialRate); perHour > 0 {
		s.meanGap = float64(time.Hour) / perHour
	}
}
