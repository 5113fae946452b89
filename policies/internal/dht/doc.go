// Package dht is the archive of Tamegai, Hasebe and Kato, "Power-Saving in Storage
// Systems with Distributed Hash Table", and the plain Chord ring it is measured
// against. Section numbers in comments are the paper's.
//
// The high bits of an ID say how hot a file is expected to be, so files of like
// heat share disks and the cold disks can sleep:
//
//	time part  0                                        MAX−1     MAX
//	           ├── band ──┼── band ──┼── … ──┼── band ──┤      write group
//	           cold       ◀── IDs age, one an hour ──   hot ◀── a full disk
//
//	dht.go       the paper's policy: uploads, lookups, updates, consolidation
//	hashed.go    the rival
//	ids.go       IDs that age without being rewritten
//	predictor.go the reads to expect of a file, learnt by training.go
//	ring.go      Chord: successors and finger routing
//	archive.go   what both policies share: requests, the pool, the columns
//	place.go     directories, room on disks, splits
//	move.go      copying a file from disk to disk
package dht
