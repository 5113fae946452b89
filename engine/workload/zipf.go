package workload

import (
	"context"
	"math/bits"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/index"
	"github.com/spingrid/spingrid/engine/param"
)

func init() { kinds = append(kinds, zipfKind) }

var zipfKind = &engine.WorkloadKind{
	Name:     "zipf",
	Doc:      "Poisson arrivals that read or write whole files of Zipf popularity",
	Revision: 1,
	Params: []param.Param{
		{Name: "duration", Type: param.Duration, Default: "12h", Above: "0", Max: "3650d", Doc: "Length of the run"},
		{Name: "rate", Type: param.Float, Unit: "/s", Default: "25", Min: "0.000001", Max: "10000000", Doc: "Mean requests a second"},
		{Name: "files", Type: param.Int, Default: "1000000", Min: "1", Max: "1000000000", Doc: "Number of files"},
		{Name: "file_size", Type: param.Size, Default: "1MB", Min: "1", Max: "1TB", Doc: "Size of each file"},
		{Name: "read_ratio", Type: param.Float, Default: "0.7", Min: "0", Max: "1", Doc: "Share of requests that are reads"},
		{Name: "s", Type: param.Float, Default: "1.2", Min: "0", Doc: "Skew: rank k is chosen in proportion to k^-s, so 0 is uniform"},
		{Name: "phases", Type: param.Int, Default: "1", Min: "1", Max: "1000000", Doc: "Equal parts of the run, each with its own popular files"},
		{Name: "sampler", Type: param.Text, Default: "exact", Choices: []string{"exact", "continuous"},
			Doc: "The true distribution, or the RAPoSDA authors' continuous approximation"},
	},
	New: newZipf,
}

// maxTouchedFiles bounds a run's memory, which is some tens of bytes a file.
const maxTouchedFiles = 100_000_000

type zipf struct {
	shape                   engine.Shape
	files, fileSize, phases int64
	meanGap, readRatio, s   float64
	continuous              bool
}

func newZipf(_ context.Context, v param.Values) (engine.Workload, error) {
	z := &zipf{
		files: v.Int("files"), fileSize: v.Int("file_size"), phases: v.Int("phases"),
		meanGap: 1e9 / v.Float("rate"), readRatio: v.Float("read_ratio"),
		s: v.Float("s"), continuous: v.Is("sampler", "continuous"),
	}
	if z.fileSize > (1<<62)/z.files {
		return nil, param.Errorf("file_size", "use fewer or smaller files", "%d files of %s are more than any array holds", z.files, param.FormatSize(z.fileSize))
	}
	z.shape = engine.Shape{
		Duration: v.Duration("duration"), Bytes: z.files * z.fileSize, LargestRequest: z.fileSize,
		Requests: int64(float64(v.Duration("duration")) / z.meanGap), Seeded: true,
	}
	if min(z.files, z.shape.Requests) > maxTouchedFiles {
		return nil, param.Errorf("files", "lower files, rate or duration",
			"a run could touch %d files, and the limit is %d", min(z.files, z.shape.Requests), maxTouchedFiles)
	}
	return z, nil
}

func (z *zipf) Shape() engine.Shape { return z.shape }

func (z *zipf) Open(seed engine.Seed) engine.Stream {
	s := &zipfStream{
		zipf:       z,
		arrivals:   seed.Rand("arrivals"),
		popularity: seed.Rand("popularity"),
		operation:  seed.Rand("operation"),
		placement:  seed.Rand("placement").Uint64(),
		ranks:      newRankSampler(z.files, z.s, z.continuous),
		batch:      make([]engine.Request, min(batchSize, z.shape.Requests+16)),
		popular:    make([]uint32, min(z.files, z.shape.Requests/z.phases/8, 1<<15)),
		phaseEnd:   -1,
	}
	if z.files <= 8*z.shape.Requests {
		s.itemByFile = make([]uint32, z.files)
	}
	s.next = s.gap()
	return s
}

type zipfStream struct {
	*zipf
	arrivals, popularity, operation *engine.Rand
	placement                       uint64
	ranks                           *rankSampler
	batch                           []engine.Request
	// next is the arrival that no batch has taken yet.
	next engine.Time

	phaseEnd engine.Time
	fileOf   permutation
	// popular holds file+1 for this phase's best ranks, to spare them the permutation.
	popular []uint32

	// Items are numbered through itemByFile, which holds item+1, where the run is
	// long enough to pay for a slot for every file, and otherwise through items.
	itemByFile []uint32
	itemCount  uint32
	items      index.Index
}

func (s *zipfStream) gap() engine.Time {
	return engine.Time(float64(s.arrivals.Exponential()*s.meanGap) + 0.5)
}

// Next works in passes, which lets the processor overlap one request's cache
// misses and long divisions with the next one's.
func (s *zipfStream) Next() ([]engine.Request, error) {
	if s.next > s.shape.Duration {
		return nil, nil
	}
	if s.next > s.phaseEnd {
		s.enterPhase()
	}
	n, at := 0, s.next
	for ; n < len(s.batch) && at <= s.phaseEnd; n++ {
		r := &s.batch[n]
		r.At, r.Size, r.Write = at, s.fileSize, s.operation.Float64() >= s.readRatio
		at += s.gap()
	}
	s.next = at
	batch := s.batch[:n]
	for i := range batch {
		batch[i].Address = s.file(s.ranks.draw(s.popularity) - 1)
	}
	s.numberItems(batch)
	return batch, nil
}

// enterPhase moves to the phase of the next arrival: floor(time × phases / duration).
func (s *zipfStream) enterPhase() {
	duration := int64(s.shape.Duration)
	phase, _ := mulDiv(int64(s.next), s.phases, duration)
	phase = min(phase, s.phases-1)
	end, rest := mulDiv(phase+1, duration, s.phases)
	if rest == 0 && phase < s.phases-1 {
		end--
	}
	s.phaseEnd = engine.Time(end)
	s.fileOf = newPermutation(s.files, s.placement, uint64(phase))
	clear(s.popular)
}

func mulDiv(a, b, divisor int64) (quotient, rest int64) {
	high, low := bits.Mul64(uint64(a), uint64(b))
	q, r := bits.Div64(high, low, uint64(divisor))
	return int64(q), int64(r)
}

func (s *zipfStream) file(rank int64) int64 {
	if rank >= int64(len(s.popular)) {
		return s.fileOf.at(rank)
	}
	if s.popular[rank] == 0 {
		s.popular[rank] = uint32(s.fileOf.at(rank) + 1)
	}
	return int64(s.popular[rank] - 1)
}

func (s *zipfStream) numberItems(batch []engine.Request) {
	if s.itemByFile == nil {
		for i := range batch {
			batch[i].Item = s.items.Number(batch[i].Address)
		}
		return
	}
	for i := range batch {
		batch[i].Item = s.itemByFile[batch[i].Address]
	}
	for i := range batch {
		r := &batch[i]
		if r.Item == 0 {
			slot := &s.itemByFile[r.Address]
			if *slot == 0 {
				s.itemCount++
				*slot = s.itemCount
			}
			r.Item = *slot
		}
		r.Item--
	}
}
