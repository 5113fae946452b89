package array

import (
	"math/big"
	"slices"
	"strconv"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

// memories accounts for RAPoSDA's write buffer. Each memory has a region for each
// copy, and each slot of the backlog draws on exactly one region.
type memories struct {
	buffer *backlog
	slots  []slotHome
	// room is how far each region is from its threshold.
	room []int64
	// exceeded is set when a region has gone past its threshold.
	exceeded bool
	// candidates lists, for each memory, the slots that may hold data for a spinning
	// disk. An overflow looks at these only, so its cost does not grow with the array.
	candidates [][]int32
	// asleep marks the disks that were found stopped and have had no I/O since.
	asleep []bool
}

type slotHome struct {
	region, disk int32
	memory       int16
	candidate    bool
}

func newMemories(buffer *backlog, v param.Values) *memories {
	count, disks, replicas := int(v.Int("memories")), len(buffer.data.disks), buffer.data.replicas
	m := &memories{
		buffer: buffer, slots: make([]slotHome, disks*replicas),
		room: make([]int64, count*replicas), candidates: make([][]int32, count), asleep: make([]bool, disks),
	}
	// Formulas (1) and (2) of the 2013 paper: CS is DGA with groups of one disk.
	groupSize := 1
	if v.Is("layout", "dga") {
		groupSize = (disks + count - 1) / count
	}
	for replica := range replicas {
		for primary := range disks {
			memory, disk := (primary/groupSize+replica)%count, buffer.data.holder(primary, replica)
			m.slots[buffer.slot(disk, replica)] = slotHome{region: int32(memory*replicas + replica), memory: int16(memory), disk: int32(disk)}
		}
		limit := threshold(v, int64(replica))
		for memory := range count {
			m.room[memory*replicas+replica] = limit
		}
	}
	buffer.grew = m.take
	return m
}

// threshold is the most that a region for this copy may hold. It is worked out in
// exact fractions, since a byte decides whether the last block overflows.
func threshold(v param.Values, replica int64) int64 {
	replicas := v.Int("replicas")
	limit := big.NewRat(v.Int("memory_size"), v.Int("memories")*replicas)
	if v.Is("thresholds", "var") && replicas > 1 {
		factor, _ := new(big.Rat).SetString(strconv.FormatFloat(v.Float("alpha"), 'g', -1, 64))
		factor.Mul(factor, big.NewRat(2*replica-(replicas-1), replicas-1))
		limit.Mul(limit, factor.Add(factor, big.NewRat(1, 1)))
	}
	return new(big.Int).Quo(limit.Num(), limit.Denom()).Int64()
}

func (m *memories) take(slot int, bytes int64) {
	room := &m.room[m.slots[slot].region]
	if *room -= bytes; *room < 0 {
		m.exceeded = true
	}
	if !m.asleep[m.slots[slot].disk] {
		m.propose(slot)
	}
}

func (m *memories) propose(slot int) {
	if home := &m.slots[slot]; !home.candidate {
		home.candidate = true
		m.candidates[home.memory] = append(m.candidates[home.memory], int32(slot))
	}
}

// wakes must hear of every I/O to a data disk but a flush.
func (m *memories) wakes(disk int) {
	if !m.asleep[disk] {
		return
	}
	m.asleep[disk] = false
	for replica, bytes := range m.buffer.slots(disk) {
		if bytes > 0 {
			m.propose(m.buffer.slot(disk, replica))
		}
	}
}

// anyOverflows reports whether a region has gone past its threshold since the last call.
func (m *memories) anyOverflows() (exceeded bool) {
	exceeded, m.exceeded = m.exceeded, false
	return exceeded
}

// overflows reports whether the disk has this copy waiting in a region that is past its threshold.
func (m *memories) overflows(disk, replica int) (memory int, over bool) {
	slot := m.buffer.slot(disk, replica)
	home := &m.slots[slot]
	return int(home.memory), m.room[home.region] < 0 && m.buffer.slotBytes[slot] > 0
}

// flush writes all that waits for a disk, in every region of every memory.
func (m *memories) flush(disk int, op engine.Op) engine.Time {
	for replica, bytes := range m.buffer.slots(disk) {
		m.room[m.slots[m.buffer.slot(disk, replica)].region] += bytes
	}
	m.asleep[disk] = false
	return m.buffer.flush(disk, op)
}

// flushSpinningDisks flushes, in order, the spinning disks that have data in the memory.
func (m *memories) flushSpinningDisks(memory int) {
	candidates := m.candidates[memory]
	slices.Sort(candidates)
	kept := candidates[:0]
	for _, slot := range candidates {
		home := &m.slots[slot]
		switch disk := m.buffer.data.disks[home.disk]; {
		case m.buffer.slotBytes[slot] == 0:
		case disk.Spinning():
			m.flush(int(home.disk), engine.Write|engine.Background)
		case disk.Busy():
			// It is still spinning down, but has I/O that will bring it back.
			kept = append(kept, slot)
			continue
		default:
			m.asleep[home.disk] = true
		}
		home.candidate = false
	}
	m.candidates[memory] = kept
}
