package array

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/index"
	"github.com/spingrid/spingrid/policies/internal/dense"
)

// block is all that is kept of one file or block, in half a cache line.
type block struct {
	location, size int64
	// newer and older link the blocks of one cache disk in a ring.
	newer, older uint32
	// unwritten has a bit for each copy that its data disk still lacks.
	unwritten uint32
	// stamp is a count of writes, doubled, plus one while the block is on a cache disk.
	stamp uint32
}

func (b *block) cached() bool { return b.stamp&1 != 0 }

// outdate cancels any pending copy of the block to its cache disk.
func (b *block) outdate() { b.stamp += 2 }

// onDiskAt is when the writes issued so far for a buffered block will have ended.
// Such a block is on no cache disk, so the time is kept in place of its links.
func (b *block) onDiskAt() engine.Time { return engine.Time(b.newer)<<32 | engine.Time(b.older) }

func (b *block) setOnDiskAt(t engine.Time) { b.newer, b.older = uint32(t>>32), uint32(t) }

// piece is the part of a request that lies in one block.
type piece struct {
	item           uint32
	location, size int64
}

// Neighbouring blocks are numbered together, which spares most look-ups.
const (
	groupBits = 3
	maxGroups = 1 << (28 - groupBits)
)

// blockTable holds the blocks that a run has touched, by dense item number.
type blockTable struct {
	sim    *engine.Sim
	blocks []block
	// reserved items at the start are the heads of the cache disks' rings.
	reserved uint32
	// blockSize is 0 for whole files.
	blockSize int64
	groups    index.Index
	pieces    []piece
	// warmth keeps the compiler from dropping reads that only warm the cache.
	warmth uint32
}

func newBlockTable(sim *engine.Sim, blockSize int64, reserved int) *blockTable {
	t := &blockTable{sim: sim, reserved: uint32(reserved), blocks: make([]block, reserved), pieces: make([]piece, 1)}
	if sim.Shape().Blocks {
		t.blockSize = blockSize
	}
	return t
}

// warm reads the blocks of upcoming requests.
func (t *blockTable) warm(upcoming []engine.Request) {
	var warmth uint32
	blocks := t.blocks[t.reserved:]
	for i := range upcoming {
		item := upcoming[i].Item
		if t.blockSize != 0 {
			item = t.firstOfGroup(upcoming[i].Address)
		}
		if int(item) < len(blocks) {
			warmth += blocks[item].stamp
		}
	}
	t.warmth = warmth
}

func (t *blockTable) firstOfGroup(offset int64) uint32 {
	group, _ := t.groups.Find(offset / t.blockSize >> groupBits)
	return group << groupBits
}

// file returns the entry of the file that r is for, or nil if it has none or r is for blocks.
func (t *blockTable) file(r *engine.Request) *block {
	if item := int(r.Item + t.reserved); t.blockSize == 0 && item < len(t.blocks) {
		return &t.blocks[item]
	}
	return nil
}

// split cuts a request into pieces, which are valid until the next call.
func (t *blockTable) split(r *engine.Request) []piece {
	if t.blockSize != 0 {
		return t.splitRange(r.Address, r.Address+r.Size)
	}
	item := r.Item + t.reserved
	if int(item) >= len(t.blocks) {
		t.blocks = dense.Grow(t.blocks, item)
	}
	t.pieces[0] = piece{item: item, location: r.Address, size: r.Size}
	return t.pieces
}

func (t *blockTable) splitRange(from, to int64) []piece {
	const last = 1<<groupBits - 1
	pieces := t.pieces[:0]
	var group uint32
	for number := from / t.blockSize; from < to; number++ {
		if number&last == 0 || len(pieces) == 0 {
			group = t.groups.Number(number>>groupBits)<<groupBits + t.reserved
			if t.groups.Len() > maxGroups {
				t.sim.Failf("the trace touches more than %d blocks; raise block_size", maxGroups<<groupBits)
			}
			t.blocks = dense.Grow(t.blocks, group+last)
		}
		end := min(to, (number+1)*t.blockSize)
		pieces = append(pieces, piece{item: group + uint32(number&last), location: from, size: end - from})
		from = end
	}
	t.pieces = pieces
	return pieces
}

// whole is the location and size of the block that p lies in. Caches and buffers
// hold whole blocks, however little of one a request touches.
func (t *blockTable) whole(p *piece) (location, size int64) {
	if t.blockSize == 0 {
		return p.location, p.size
	}
	return p.location - p.location%t.blockSize, t.blockSize
}
