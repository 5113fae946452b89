// Package engine simulates one storage system under one workload.
//
//	Workload ── requests ──▶ Policy.Serve ── I/O ──▶ Device
//	                           ▲      │                │
//	                           └ Timer┘                ▼
//	                                                 Result
//
// [Run] feeds requests to a [Policy] in order of arrival. The policy decides
// which devices to use; the engine does the queueing, the energy accounts and the
// statistics. A [Device] serves first come, first served, so it can tell when an
// I/O will end at the moment it is issued, and most requests need no event at all.
//
// An I/O is always issued at [Sim.Now]. Work that must wait for something, such
// as a cache fill after a miss, goes through a [Timer], so that it cannot hold up
// an I/O that is issued earlier.
//
// A run's numbers depend only on its parameters, its input and its [Seed]. A
// policy keeps it so by taking randomness from [Sim.Rand], elementary functions
// from package portable, and no order from a map.
//
// A [Sim] and all that belongs to it are used by one goroutine. Kinds and
// workloads are never changed, and are shared by all the runs of a sweep.
package engine
