package array

import (
	"errors"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/param"
)

func cacheParams(leastDisks string) []param.Param {
	return []param.Param{
		{Name: "cache_disks", Type: param.Int, Default: "1", Min: leastDisks, Max: "10000", Doc: "Number of cache disks, which never spin down"},
		{Name: "cache_size", Type: param.Size, Default: "capacity", Min: "1", Choices: []string{"capacity"}, Doc: "Room used on all cache disks together"},
		{Name: "eviction", Type: param.Text, Default: "lru", Choices: []string{"lru", "fifo"}, Doc: "Which block leaves a full cache disk"},
		{Name: "block_size", Type: param.Size, Default: "4KiB", Min: "512", Max: "1TiB", Doc: "Unit in which a block trace is cached and buffered"},
	}
}

func checkCachedArray(v param.Values, workload engine.Shape) error {
	errs := []error{checkArray(v, workload), checkPieces(v, "block_size", workload)}
	if workload.Blocks && v.Int("stripe_size")%v.Int("block_size") != 0 {
		errs = append(errs, param.Errorf("block_size", "make stripe_size a multiple of block_size", "blocks of %s would straddle stripes of %s",
			param.FormatSize(v.Int("block_size")), param.FormatSize(v.Int("stripe_size"))))
	}
	if disks, capacity := v.Int("cache_disks"), v.Device("disk").Int("capacity"); disks > 0 && v.Int("cache_size")/disks > capacity {
		errs = append(errs, param.Errorf("cache_size", "lower it or raise cache_disks", "%s is more than %d cache disks of %s hold",
			param.FormatSize(v.Int("cache_size")), disks, param.FormatSize(capacity)))
	}
	return errors.Join(errs...)
}

// cacheDisks keeps copies of blocks on disks that never sleep. Block b belongs to
// disk b mod their number, and each disk evicts within its equal share of the room.
type cacheDisks struct {
	bank
	*blockTable
	share int64
	used  []int64
	// reorder is set for LRU, unless all the data fits and order cannot matter.
	reorder bool
	// evicted, if not nil, hears of each block that had to leave.
	evicted func(*block)
	fills   fills
}

func newCacheDisks(sim *engine.Sim, v param.Values) *cacheDisks {
	model, disks := engine.NewModel(v.Device("disk")), int(v.Int("cache_disks"))
	c := &cacheDisks{
		bank:       newBank(sim, disks, model, engine.CacheDisk, engine.Never),
		blockTable: newBlockTable(sim, v.Int("block_size"), disks),
		used:       make([]int64, disks),
	}
	switch {
	case disks == 0:
	case v.Is("cache_size", "capacity"):
		c.share = model.Capacity()
	default:
		c.share = v.Int("cache_size") / int64(disks)
	}
	c.reorder = v.Is("eviction", "lru") && c.share-c.blockSize < sim.Shape().Bytes
	for head := range uint32(disks) {
		c.blocks[head].newer, c.blocks[head].older = head, head
	}
	c.fills = fills{timer: engine.NewTimer(sim, c.fillBatch), end: sim.Shape().Duration, rests: [][]fill{nil}}
	return c
}

// place returns the cache disk of a location, and the address there.
func (c *cacheDisks) place(location int64) (disk int, address int64) {
	disks := int64(len(c.disks))
	switch {
	case disks == 1:
		return 0, location
	case c.blockSize == 0:
		return int(location % disks), location
	}
	number := location / c.blockSize
	return int(number % disks), number/disks*c.blockSize + location%c.blockSize
}

// hit adds I/O on a piece of a cached block to the bank.
func (c *cacheDisks) hit(op engine.Op, p *piece) {
	disk, address := c.place(p.location)
	if c.reorder {
		c.unlink(p.item)
		c.linkNewest(p.item, disk)
	}
	c.add(disk, op, address, p.size)
}

// admit makes room for a block that is not cached and enters it, if it can fit at all.
func (c *cacheDisks) admit(item uint32) bool {
	b := &c.blocks[item]
	if b.size > c.share {
		return false
	}
	disk, _ := c.place(b.location)
	for c.used[disk]+b.size > c.share {
		oldest := c.blocks[disk].newer
		c.drop(oldest)
		if c.evicted != nil {
			c.evicted(&c.blocks[oldest])
		}
	}
	c.used[disk] += b.size
	b.stamp |= 1
	c.linkNewest(item, disk)
	return true
}

// drop takes a block off its cache disk, if it is there.
func (c *cacheDisks) drop(item uint32) {
	if b := &c.blocks[item]; b.cached() {
		disk, _ := c.place(b.location)
		c.used[disk] -= b.size
		b.stamp &^= 1
		c.unlink(item)
	}
}

func (c *cacheDisks) unlink(item uint32) {
	blocks := c.blocks
	newer, older := blocks[item].newer, blocks[item].older
	blocks[newer].older, blocks[older].newer = older, newer
}

// linkNewest relies on each ring's head lying between its newest and its oldest block.
func (c *cacheDisks) linkNewest(item uint32, disk int) {
	blocks := c.blocks
	newest := blocks[disk].older
	blocks[item].newer, blocks[item].older = uint32(disk), newest
	blocks[newest].newer, blocks[disk].older = item, item
}
