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
