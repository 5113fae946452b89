package enginetest

import (
	"slices"
	"testing"

	"github.com/spingrid/spingrid/engine"
)

// Objects returns a workload of exactly these requests for whole objects. It fills in Item.
func Objects(duration engine.Time, requests ...engine.Request) engine.Workload {
	s := newScript(duration, requests)
	items := map[int64]uint32{}
	sizes := map[int64]int64{}
	for i, r := range s.requests {
		if _, seen := items[r.Address]; !seen {
			items[r.Address] = uint32(len(items))
		}
		s.shape.Bytes += max(r.Size-sizes[r.Address], 0)
		sizes[r.Address] = max(r.Size, sizes[r.Address])
		s.requests[i].Item = items[r.Address]
	}
	return s
}

// Blocks returns a workload of exactly these requests for byte ranges.
func Blocks(duration engine.Time, requests ...engine.Request) engine.Workload {
	s := newScript(duration, requests)
	s.shape.Blocks = true
	for _, r := range requests {
		s.shape.Bytes = max(s.shape.Bytes, r.Address+r.Size)
	}
	return s
}

// Requests returns all that the workload generates with seed 1.
func Requests(t testing.TB, workload engine.Workload) []engine.Request {
	t.Helper()
	var all []engine.Request
	for stream := workload.Open(engine.Seed{Sweep: 1}); ; {
		batch, err := stream.Next()
		if err != nil {
			t.Fatal(err)
		}
		if len(batch) == 0 {
			return all
		}
		all = append(all, batch...)
	}
}

// Recorded returns the workload's requests with seed 1 as a workload held in
// memory, so that a benchmark does not time their generation.
func Recorded(t testing.TB, workload engine.Workload) engine.Workload {
	t.Helper()
	s := &script{shape: workload.Shape(), requests: Requests(t, workload)}
	s.shape.Requests, s.shape.Seeded = int64(len(s.requests)), false
	return s
}

type script struct {
	shape    engine.Shape
	requests []engine.Request
}

func newScript(duration engine.Time, requests []engine.Request) *script {
	s := &script{shape: engine.Shape{Duration: duration, Requests: int64(len(requests))}, requests: slices.Clone(requests)}
	for _, r := range requests {
		s.shape.LargestRequest = max(s.shape.LargestRequest, r.Size)
	}
	return s
}

func (s *script) Shape() engine.Shape { return s.shape }

func (s *script) Open(engine.Seed) engine.Stream { return &script{requests: s.requests} }

func (s *script) Next() ([]engine.Request, error) {
	batch := s.requests[:min(4096, len(s.requests))]
	s.requests = s.requests[len(batch):]
	return batch, nil
}
