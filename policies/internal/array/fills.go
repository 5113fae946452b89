package array

import "github.com/spingrid/spingrid/engine"

// fills are copies to the cache disks that wait for their data to arrive.
type fills struct {
	timer *engine.Timer[fillBatch]
	// end is that of the run.
	end engine.Time
	// noted collects the next batch.
	noted []fill
	// rests holds all but the first fill of each batch. Entry 0 is empty, and unused
	// lists the entries to use again.
	rests  [][]fill
	unused []int
}

// fill is void if the block's stamp has changed: it was written, or cached by another fill.
type fill struct{ item, stamp uint32 }

// fillBatch is the fills that are issued together. Most have only one, which travels
// with the timer so that it costs no further cache miss.
type fillBatch struct {
	first fill
	rest  int
}

// missed notes a piece that is being read from a data disk, for [cacheDisks.copyAt].
func (c *cacheDisks) missed(p *piece) {
	b := &c.blocks[p.item]
	b.location, b.size = c.whole(p)
	c.note(p.item)
}

func (c *cacheDisks) note(item uint32) {
	if b := &c.blocks[item]; b.size <= c.share {
		c.fills.noted = append(c.fills.noted, fill{item: item, stamp: b.stamp})
	}
}

// copyAt has the noted blocks copied to their cache disks at the given time.
func (c *cacheDisks) copyAt(at engine.Time) {
	if len(c.fills.noted) > 0 {
		c.fills.schedule(at)
	}
}

func (f *fills) schedule(at engine.Time) {
	if at > f.end {
		// They would never be issued, and an overloaded array would keep one for every miss.
		f.noted = f.noted[:0]
		return
	}
	batch := fillBatch{first: f.noted[0]}
	if len(f.noted) > 1 {
		if len(f.unused) == 0 {
			f.unused, f.rests = append(f.unused, len(f.rests)), append(f.rests, nil)
		}
		batch.rest, f.unused = f.unused[len(f.unused)-1], f.unused[:len(f.unused)-1]
		f.rests[batch.rest] = append(f.rests[batch.rest][:0], f.noted[1:]...)
	}
	f.noted = f.noted[:0]
	f.timer.Set(at, batch)
}

func (c *cacheDisks) fillBatch(batch fillBatch) {
	c.fill(batch.first)
	if batch.rest != 0 {
		for _, f := range c.fills.rests[batch.rest] {
			c.fill(f)
		}
		c.fills.unused = append(c.fills.unused, batch.rest)
	}
	c.issue()
}

func (c *cacheDisks) fill(f fill) {
	if b := &c.blocks[f.item]; b.stamp == f.stamp && c.admit(f.item) {
		disk, address := c.place(b.location)
		c.add(disk, engine.Write|engine.Background, address, b.size)
	}
}
