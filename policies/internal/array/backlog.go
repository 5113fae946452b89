package array

import (
	"github.com/spingrid/spingrid/engine"
)

var dirtyBytesColumn = engine.Column{
	Name: "dirty_bytes", Integer: true, Doc: "Bytes at the end that data disks still lack, each copy counted",
}

// backlog holds acknowledged writes until their data disks are flushed.
type backlog struct {
	data  *dataDisks
	table *blockTable
	// everyCopy is block.unwritten just after a write.
	everyCopy uint32
	// waiting has a queue for each disk, in order of first write.
	waiting [][]waitingCopy
	// slotBytes is what waits for each slot: one copy's area on one disk.
	slotBytes []int64
	// grew, if not nil, hears of every change in a slot's bytes but a flush.
	grew func(slot int, by int64)
	// written, if not nil, hears of each I/O of a flush.
	written func(copies []waitingCopy, end engine.Time)
}

type waitingCopy struct{ item, replica uint32 }

func newBacklog(sim *engine.Sim, data *dataDisks, table *blockTable) *backlog {
	q := &backlog{
		data: data, table: table, everyCopy: 1<<data.replicas - 1,
		waiting:   make([][]waitingCopy, len(data.disks)),
		slotBytes: make([]int64, len(data.disks)*data.replicas),
	}
	sim.Level(dirtyBytesColumn.Name, func() float64 { return float64(sum(q.slotBytes)) })
	return q
}

func sum(values []int64) (total int64) {
	for _, value := range values {
		total += value
	}
	return total
}

func (q *backlog) slot(disk, replica int) int { return disk*q.data.replicas + replica }

// slots are the byte counts of one disk, by copy.
func (q *backlog) slots(disk int) []int64 { return q.slotBytes[q.slot(disk, 0):q.slot(disk+1, 0)] }

// holdsAll reports whether every copy of the block waits already, at this size.
func (q *backlog) holdsAll(b *block, size int64) bool {
	return b.unwritten == q.everyCopy && b.size == size
}

// put makes every copy of a written piece's block wait, and reports whether that
// took any new room. The block must be off the cache disks if its size changes.
func (q *backlog) put(p *piece) bool {
	b := &q.table.blocks[p.item]
	location, size := q.table.whole(p)
	if q.holdsAll(b, size) {
		return false
	}
	primary := q.data.primary(location)
	for replica := range q.data.replicas {
		disk, growth := q.data.holder(primary, replica), size
		if b.unwritten>>replica&1 != 0 {
			growth -= b.size
		} else {
			q.waiting[disk] = append(q.waiting[disk], waitingCopy{item: p.item, replica: uint32(replica)})
		}
		slot := q.slot(disk, replica)
		q.slotBytes[slot] += growth
		if q.grew != nil {
			q.grew(slot, growth)
		}
	}
	b.location, b.size, b.unwritten = location, size, q.everyCopy
	return true
}

// flush writes all that waits for a disk, and returns when that ends, or 0. If a
// client waits for it, op is engine.Write and the first I/O counts as the client's.
func (q *backlog) flush(disk int, op engine.Op) (end engine.Time) {
	copies, blocks := q.waiting[disk], q.table.blocks
	if len(copies) == 0 {
		return 0
	}
	q.waiting[disk] = copies[:0]
	clear(q.slots(disk))
	// In a loop of its own, the cache misses of these long-untouched blocks overlap.
	for _, c := range copies {
		blocks[c.item].unwritten &^= 1 << c.replica
	}
	for len(copies) > 0 {
		address, size, n := q.addressOf(copies[0]), int64(0), 0
		for ; n == 0 || q.data.stripe != 0 && n < len(copies) && q.addressOf(copies[n]) == address+size; n++ {
			size += blocks[copies[n].item].size
		}
		end = q.data.disks[disk].Do(op, address, size)
		if q.written != nil {
			q.written(copies[:n], end)
		}
		copies, op = copies[n:], op|engine.Background
	}
	return end
}

func (q *backlog) addressOf(c waitingCopy) int64 {
	return q.data.address(q.table.blocks[c.item].location, int(c.replica))
}
