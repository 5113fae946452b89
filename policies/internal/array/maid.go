package array

import (
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// MAID is the Massive Array of Idle Disks (Colarelli and Grunwald, 2002). It keeps a
// few cache disks spinning so that the data disks can sleep. Reads and writes go
// to the cache disks first. Dirty blocks reach a data disk when a read miss has
// woken it anyway, or when the cache must give them up.
var MAID = &engine.PolicyKind{
	Name:     "maid",
	Doc:      "Sleeping data disks behind cache disks that stay on",
	Revision: 1,
	Params: slices.Concat(arrayParams("10s"), cacheParams("1"), []param.Param{
		{Name: "writes", Type: param.Text, Default: "back", Choices: []string{"back", "through"},
			Doc: "Whether a write ends on the cache disk, or waits for all its data disks"},
	}),
	Columns: []engine.Column{dirtyBytesColumn},
	Check:   checkCachedArray,
	New:     newMAID,
}

type maid struct {
	data    *dataDisks
	cache   *cacheDisks
	dirty   *backlog
	through bool
	// woken lists the disks that the read in hand went to.
	woken []int
}

func newMAID(sim *engine.Sim, v param.Values) engine.Policy {
	m := &maid{data: newDataDisks(sim, v), cache: newCacheDisks(sim, v), through: v.Is("writes", "through")}
	m.dirty = newBacklog(sim, m.data, m.cache.blockTable)
	m.cache.evicted = func(b *block) { m.flushHolders(b, engine.Write|engine.Background) }
	return m
}

func (m *maid) Warm(upcoming []engine.Request) { m.cache.warm(upcoming) }

func (m *maid) Serve(r *engine.Request) engine.Time {
	switch pieces := m.cache.split(r); {
	case !r.Write:
		return m.read(pieces)
	case m.through:
		m.write(pieces, engine.Write|engine.Background)
		return m.data.writeAll(r)
	default:
		return m.write(pieces, engine.Write)
	}
}

func (m *maid) read(pieces []piece) engine.Time {
	m.woken = m.woken[:0]
	for i := range pieces {
		p := &pieces[i]
		if m.cache.blocks[p.item].cached() {
			m.cache.hit(engine.Read, p)
			continue
		}
		primary := m.data.primary(p.location)
		m.data.add(primary, engine.Read, m.data.address(p.location, 0), p.size)
		m.woken = append(m.woken, primary)
		m.cache.missed(p)
	}
	done := m.cache.issue()
	if len(m.woken) > 0 {
		done = max(done, m.data.issue())
		for _, disk := range m.woken {
			m.dirty.flush(disk, engine.Write|engine.Background)
		}
		m.cache.copyAt(done)
	}
	return done
}

// write puts the pieces on the cache disks. One that no cache disk can hold goes
// straight on to its data disks.
func (m *maid) write(pieces []piece, op engine.Op) (done engine.Time) {
	for i := range pieces {
		p := &pieces[i]
		b := &m.cache.blocks[p.item]
		b.outdate()
		location, size := m.cache.whole(p)
		if size != b.size {
			m.cache.drop(p.item)
		}
		if m.through {
			b.location, b.size = location, size
		} else {
			m.dirty.put(p)
		}
		if b.cached() || m.cache.admit(p.item) {
			m.cache.hit(op, p)
		} else {
			done = max(done, m.flushHolders(b, op))
		}
	}
	return max(done, m.cache.issue())
}

// flushHolders flushes every disk that still lacks the block.
func (m *maid) flushHolders(b *block, op engine.Op) (done engine.Time) {
	for replica := 0; b.unwritten != 0; replica++ {
		if b.unwritten>>replica&1 != 0 {
			done = max(done, m.dirty.flush(m.data.holder(m.data.primary(b.location), replica), op))
		}
	}
	return done
}
