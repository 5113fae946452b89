package array

import (
	"errors"
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// RAPoSDA is the Replica-Assisted Power Saving Disk Array (Hikida, Le and Yokota,
// 2011 and 2013). It buffers every copy of a write in memories on separate power
// supplies. When a buffer overflows it wakes just one disk, and empties the rest
// into disks that spin anyway. A read that misses takes the copy that is cheapest
// to reach.
var RAPoSDA = &engine.PolicyKind{
	Name:     "raposda",
	Doc:      "Replicated write buffers and reads that prefer a spinning copy",
	Revision: 1,
	Params: slices.Concat(arrayParams("10s"), cacheParams("0"), []param.Param{
		{Name: "memories", Type: param.Int, Default: "2", Min: "1", Max: "10000", Doc: "Cache memories, each on its own power supply"},
		{Name: "memory_size", Type: param.Size, Default: "16GB", Min: "1", Max: "1PB", Doc: "Size of all memories together"},
		{Name: "memory_latency", Type: param.Duration, Default: "10us", Max: "1s", Doc: "Time in which memory answers"},
		{Name: "layout", Type: param.Text, Default: "dga", Choices: []string{"dga", "cs"},
			Doc: "Disk Group Aggregation gives each memory a run of disks; Cache Striping deals them out in turn"},
		{Name: "thresholds", Type: param.Text, Default: "fix", Choices: []string{"fix", "var"},
			Doc: "Equal room for every copy, or less for the primary and more for the last"},
		{Name: "alpha", Type: param.Float, Default: "0.2", Min: "0", Max: "1", Doc: "How far var moves the first and last thresholds"},
	}),
	Columns: []engine.Column{
		{Name: "buffer_overflows", Integer: true, Doc: "Times a write took a memory region past its threshold"},
		{Name: "memory_hit_ratio", Doc: "Share of reads answered wholly from memory"},
		{Name: "cache_disk_hit_ratio", Doc: "Share of reads that needed a cache disk and no data disk"},
		dirtyBytesColumn,
	},
	Check: checkRAPoSDA,
	New:   newRAPoSDA,
}

func checkRAPoSDA(v param.Values, workload engine.Shape) error {
	err := checkCachedArray(v, workload)
	if memories, replicas := v.Int("memories"), v.Int("replicas"); memories < replicas {
		err = errors.Join(err, param.Errorf("memories", "raise memories to at least the number of replicas",
			"with %d memories, two of %d copies would share a power supply", memories, replicas))
	}
	return err
}

type raposda struct {
	data    *dataDisks
	cache   *cacheDisks
	buffer  *backlog
	memory  *memories
	latency engine.Time

	overflows                 *engine.Counter
	memoryHits, cacheDiskHits *engine.Ratio
}

func newRAPoSDA(sim *engine.Sim, v param.Values) engine.Policy {
	s := &raposda{
		data: newDataDisks(sim, v), cache: newCacheDisks(sim, v), latency: v.Duration("memory_latency"),
		overflows:  sim.Counter("buffer_overflows"),
		memoryHits: sim.Ratio("memory_hit_ratio"), cacheDiskHits: sim.Ratio("cache_disk_hit_ratio"),
	}
	s.buffer = newBacklog(sim, s.data, s.cache.blockTable)
	s.buffer.written = s.cacheWhenOnDisk
	s.memory = newMemories(s.buffer, v)
	return s
}

func (s *raposda) Warm(upcoming []engine.Request) { s.cache.warm(upcoming) }

func (s *raposda) Serve(r *engine.Request) engine.Time {
	// A popular file is mostly in memory already, where a read or a write changes
	// nothing. Not asking which it is spares the processor a coin toss.
	if b := s.cache.file(r); b != nil && s.buffer.holdsAll(b, r.Size) {
		reads := int64(engine.Write - r.Op())
		s.memoryHits.Add(reads, reads)
		s.cacheDiskHits.Add(0, reads)
		return r.At + s.latency
	}
	pieces := s.cache.split(r)
	if r.Write {
		return max(r.At+s.latency, s.write(pieces))
	}
	return s.read(pieces, r.At)
}

func (s *raposda) read(pieces []piece, now engine.Time) (done engine.Time) {
	usedCache, usedData := false, false
	for i := range pieces {
		switch p, b := &pieces[i], &s.cache.blocks[pieces[i].item]; {
		case b.unwritten != 0:
			done = now + s.latency
		case b.cached():
			s.cache.hit(engine.Read, p)
			usedCache = true
		default:
			s.readFromDataDisk(p)
			usedData = true
		}
	}
	done = max(done, s.cache.issue())
	if usedData {
		done = max(done, s.data.issue())
		s.cache.copyAt(done)
	}
	s.memoryHits.Observe(!usedCache && !usedData)
	s.cacheDiskHits.Observe(usedCache && !usedData)
	return done
}

func (s *raposda) readFromDataDisk(p *piece) {
	primary := s.data.primary(p.location)
	best := 0
	for replica := 1; replica < s.data.replicas; replica++ {
		if s.betterToRead(s.data.holder(primary, replica), s.data.holder(primary, best)) {
			best = replica
		}
	}
	disk := s.data.holder(primary, best)
	s.data.add(disk, engine.Read, s.data.address(p.location, best), p.size)
	s.memory.wakes(disk)
	s.cache.missed(p)
}

// betterToRead prefers a spinning disk; of two, the one with more data waiting,
// which the read keeps spinning for a flush; of two stopped, the one stopped longer.
func (s *raposda) betterToRead(disk, than int) bool {
	a, b := s.data.disks[disk], s.data.disks[than]
	switch {
	case a.Spinning() != b.Spinning():
		return a.Spinning()
	case a.Spinning():
		return sum(s.buffer.slots(disk)) > sum(s.buffer.slots(than))
	}
	return a.StoppedSince() < b.StoppedSince()
}

// write puts every copy in memory, and returns when the flushes that it had to
// wait for end, or 0.
func (s *raposda) write(pieces []piece) (done engine.Time) {
	tookRoom := false
	for i := range pieces {
		p, b := &pieces[i], &s.cache.blocks[pieces[i].item]
		b.outdate()
		if b.cached() {
			s.cache.drop(p.item)
		}
		b.setOnDiskAt(0)
		tookRoom = s.buffer.put(p) || tookRoom
	}
	if !tookRoom || !s.memory.anyOverflows() {
		return 0
	}
	for replica := range s.data.replicas {
		for i := range pieces {
			owner := s.data.holder(s.data.primary(pieces[i].location), replica)
			if memory, over := s.memory.overflows(owner, replica); over {
				s.overflows.Add(1)
				done = max(done, s.memory.flush(owner, engine.Write))
				s.memory.flushSpinningDisks(memory)
			}
		}
	}
	return done
}

// cacheWhenOnDisk has each block copied to its cache disk once all its copies are written.
func (s *raposda) cacheWhenOnDisk(copies []waitingCopy, end engine.Time) {
	at := end
	for _, c := range copies {
		b := &s.cache.blocks[c.item]
		onDisk := max(b.onDiskAt(), end)
		if b.unwritten != 0 {
			b.setOnDiskAt(onDisk)
			continue
		}
		if onDisk != at {
			s.cache.copyAt(at)
			at = onDisk
		}
		s.cache.note(c.item)
	}
	s.cache.copyAt(at)
}
