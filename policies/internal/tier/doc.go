// Package tier has the systems that pair one disk with one SSD.
//
//	next_access ─┐
//	periodic ────┴─▶ extents (placement, migration) ─┐
//	flashcache ────▶ sets of cached blocks ──────────┼─▶ drives (I/O, columns)
//	hdd_only, ssd_only ──────────────────────────────┘
//
// The two tiering policies move extents, each of which lives on exactly one
// device. They only decide what to move, and when. Flashcache copies blocks instead.
//
// On the disk, data lies at the workload's own offsets. On the SSD it lies in
// numbered slots, so a device's addresses tell what is sequential on it.
package tier
