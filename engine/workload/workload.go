// Package workload generates synthetic requests. Each kind lives in a file of its
// own, and has one line here.
package workload

import "github.com/spingrid/spingrid/engine"

// batchSize keeps a batch of requests within the processor's nearer caches.
const batchSize = 2048

// All returns the synthetic workloads.
func All() []*engine.WorkloadKind {
	return []*engine.WorkloadKind{
		zipfKind,
		hotspotsKind,
		uploadsKind,
	}
}

// poissonGap draws the time to the next arrival. mean is in nanoseconds.
func poissonGap(r *engine.Rand, mean float64) engine.Time {
	return engine.Time(float64(r.Exponential()*mean) + 0.5)
}
