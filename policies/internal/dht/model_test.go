package dht

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/spingrid/spingrid/engine"
)

// model places files as the manual says, in the slowest and plainest way: with true
// IDs that are all rewritten every hour, linear searches, and moves that take no time.
type model struct {
	// rules is nil for hashed.
	rules      *rules
	capacity   int64
	sparse     float64
	diskHashes *engine.Rand

	now   engine.Time
	files []*modelFile
	disks []*modelDisk
	added int

	splits, consolidations float64
}

type modelFile struct {
	*client
	item uint32
	id   uint64
	size int64
	disk *modelDisk
}

type modelDisk struct {
	device int
	id     uint64
	writes bool
}

func (m *model) add(id uint64) *modelDisk {
	m.added++
	return m.insert(&modelDisk{device: m.added - 1}, id)
}

func (m *model) insert(d *modelDisk, id uint64) *modelDisk {
	d.id = id
	for nudge := uint64(1); slices.ContainsFunc(m.disks, func(other *modelDisk) bool { return other.id == d.id }); nudge++ {
		d.id = id ^ nudge
	}
	m.disks = append(m.disks, d)
	slices.SortFunc(m.disks, func(x, y *modelDisk) int { return cmp.Compare(x.id, y.id) })
	return d
}

func (m *model) remove(d *modelDisk) {
	m.disks = slices.DeleteFunc(m.disks, func(other *modelDisk) bool { return other == d })
}

func (m *model) successor(id uint64) *modelDisk {
	return m.disks[max(slices.IndexFunc(m.disks, func(d *modelDisk) bool { return d.id >= id }), 0)]
}

func (m *model) contents(d *modelDisk) (files []*modelFile, used int64) {
	for _, f := range m.files {
		if f.disk == d {
			files, used = append(files, f), used+f.size
		}
	}
	return files, used
}

func (m *model) used(d *modelDisk) int64 {
	_, used := m.contents(d)
	return used
}

func (m *model) upload(f *modelFile) {
	f.id, f.disk = f.hash, m.successor(f.hash)
	if r := m.rules; r != nil {
		if d := m.successor(r.id(r.top(), f.hash)); m.used(d)+f.size > m.capacity {
			m.retire(d)
		}
		f.id, f.disk = r.id(r.top()-1, f.hash), m.successor(r.id(r.top(), f.hash))
	}
	m.files = append(m.files, f)
	slices.SortFunc(m.files, func(x, y *modelFile) int { return cmp.Compare(x.item, y.item) })
	m.relieve(f.disk)
}

func (m *model) retire(d *modelDisk) {
	m.remove(d)
	m.add(d.id).writes, d.writes = true, false
	m.insert(d, m.rules.id(m.rules.top()-1, m.diskHashes.Uint64()))
}

func (m *model) relieve(d *modelDisk) {
	if d.writes && m.used(d) >= m.capacity {
		m.retire(d)
	}
	for m.used(d) > m.capacity {
		before := m.disks[(slices.Index(m.disks, d)+len(m.disks)-1)%len(m.disks)].id
		id := before + 1 + (d.id-before-1)/2
		all, _ := m.contents(d)
		leaving := slices.DeleteFunc(slices.Clone(all), func(f *modelFile) bool { return f.id != id && !between(before, f.id, id) })
		if len(leaving) == 0 || len(leaving) == len(all) {
			if m.rules != nil {
				before = math.MaxUint64
			}
			slices.SortFunc(all, func(x, y *modelFile) int { return cmp.Compare(x.id-before-1, y.id-before-1) })
			leaving = all[:len(all)/2]
			id = leaving[len(leaving)-1].id
		}
		fresh := m.add(id)
		for _, f := range leaving {
			f.disk = fresh
		}
		m.splits++
		m.relieve(fresh)
	}
}

func (m *model) advance(to engine.Time) {
	for r := m.rules; r != nil && m.now+tick <= min(to, r.end); {
		m.now += tick
		if m.now%time.Hour == 0 {
			for _, d := range m.disks {
				if !d.writes {
					d.id -= r.id(1, 0)
				}
			}
			for _, f := range m.files {
				f.id -= r.id(1, 0)
			}
		}
		if m.now%r.period == 0 && m.now < r.end {
			m.update()
			m.consolidate()
		}
	}
}

func (m *model) update() {
	for _, f := range m.files {
		id := f.readID(m.rules, m.now)
		if id != f.id && !f.disk.writes {
			f.disk = nil
		}
		f.id = id
	}
	for _, f := range m.files {
		if f.disk == nil {
			if m.successor(f.id).writes {
				m.add(m.rules.id(m.rules.top()-1, math.MaxUint64))
			}
			f.disk = m.successor(f.id)
			m.relieve(f.disk)
		}
	}
}

func (m *model) consolidate() {
	gatherers := map[uint64]*modelDisk{}
	for _, d := range slices.Backward(slices.Clone(m.disks)) {
		files, used := m.contents(d)
		group := m.rules.group(m.rules.timePart(d.id))
		if d.writes || used > 0 && float64(used) >= m.sparse {
			continue
		}
		if used > 0 {
			if gatherers[group] == nil || m.used(gatherers[group])+used > m.capacity {
				gatherers[group] = d
				continue
			}
			m.consolidations++
		}
		for _, f := range files {
			f.disk = gatherers[group]
		}
		m.remove(d)
	}
}
