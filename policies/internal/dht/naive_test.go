package dht

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/spingrid/spingrid/engine"
)

// chord is a ring as the Chord paper has it, with whole finger tables, searched linearly.
type chord struct {
	ids     []uint64
	fingers map[uint64]*[64]uint64
}

func newChord(ids []uint64) *chord {
	return &chord{ids: slices.Sorted(slices.Values(ids)), fingers: map[uint64]*[64]uint64{}}
}

func (c *chord) successor(id uint64) uint64 {
	for _, node := range c.ids {
		if node >= id {
			return node
		}
	}
	return c.ids[0]
}

func (c *chord) table(node uint64) *[64]uint64 {
	if c.fingers[node] == nil {
		c.fingers[node] = new([64]uint64)
		for b := range 64 {
			c.fingers[node][b] = c.successor(node + 1<<b)
		}
	}
	return c.fingers[node]
}

// between reports whether x lies strictly between from and to, going round.
func between(from, x, to uint64) bool {
	if from < to {
		return from < x && x < to
	}
	return from < x || x < to
}

// find is Chord's find_successor, which also returns the last node it asked.
func (c *chord) find(node, id uint64) (predecessor, successor uint64, hops int) {
	for ; ; hops++ {
		fingers := c.table(node)
		if id == fingers[0] || between(node, id, fingers[0]) {
			return node, fingers[0], hops
		}
		b := 63
		for !between(node, fingers[b], id) {
			b--
		}
		node = fingers[b]
	}
}

// rules are the settings and curves that are published to every client.
type rules struct {
	timeBits int
	groups   int64
	weight   float64
	period   engine.Time
	end      engine.Time
	// curves holds those in force at each update.
	curves map[engine.Time][]curve
}

func (r *rules) top() uint64 { return 1<<r.timeBits - 1 }

func (r *rules) id(timePart, hash uint64) uint64 {
	return timePart<<(64-r.timeBits) | hash<<r.timeBits>>r.timeBits
}

func (r *rules) timePart(id uint64) uint64 { return id >> (64 - r.timeBits) }

func (r *rules) group(timePart uint64) uint64 {
	high, low := bits.Mul64(timePart, uint64(r.groups))
	group, _ := bits.Div64(high, low, r.top())
	return group
}

// client knows of its file only what §4.4 allows.
type client struct {
	hash     uint64
	uploaded engine.Time
	reads    []engine.Time
	// sawItLeave is set once the file was not found in the write group.
	sawItLeave bool
}

// tick divides every update period in these tests.
const tick = 30 * time.Minute

// readID replays the file's history up to now, rewriting its ID every hour and at
// every update.
func (c *client) readID(r *rules, now engine.Time) uint64 {
	timePart, age := r.top()-1, int64(0)
	for t := c.uploaded.Truncate(tick) + tick; t <= min(now, r.end); t += tick {
		if t%time.Hour == 0 {
			timePart, age = timePart-1, age+1
		}
		if t%r.period != 0 || t == r.end {
			continue
		}
		reads, _ := slices.BinarySearch(c.reads, t)
		freq := (&predictor{curves: r.curves[t]}).freq(age, uint32(reads))
		byFreq := uint64(min(float64(r.top())-float64(age)+math.Floor(r.weight*freq), float64(r.top()-1)))
		if r.group(byFreq) != r.group(timePart) {
			timePart = byFreq
		}
	}
	return r.id(timePart, c.hash)
}

// tracker works out where each file is from the I/O alone.
type tracker struct {
	t                 fataler
	files             map[int64]*whereabouts
	moves, movedBytes float64
	// copying holds the writes of moves, void ones too, until they are seen to have ended.
	copying []engine.IO
}

type fataler interface{ Fatalf(string, ...any) }

type whereabouts struct {
	device int
	size   int64
	// read and write are those of the latest move.
	read, write *engine.IO
}

// at returns where the file can be read at this time.
func (w *whereabouts) at(now engine.Time) int {
	if w.write != nil && w.write.End <= now {
		w.device, w.write = w.write.Device, nil
	}
	return w.device
}

// copies counts, by device, the files that are on it or being written to it.
func (k *tracker) copies(now engine.Time) map[int]int {
	counts := map[int]int{}
	for _, w := range k.files {
		counts[w.at(now)]++
	}
	k.copying = slices.DeleteFunc(k.copying, func(io engine.IO) bool { return io.End <= now })
	for _, io := range k.copying {
		counts[io.Device]++
	}
	return counts
}

func (k *tracker) watch(io engine.IO) {
	w := k.files[io.Address]
	switch {
	case io.Op == engine.Write:
		k.files[io.Address] = &whereabouts{device: io.Device, size: io.Size}
	case w == nil:
		k.t.Fatalf("%+v comes before the file's upload", io)
	case io.Op == engine.Write|engine.Background:
		if w.read == nil || w.read.End != io.Issued || w.write != nil || io.Device == w.device || io.Size != w.size {
			k.t.Fatalf("%+v does not follow a read of the current copy, %+v", io, w)
		}
		w.read, w.write = nil, &io
		k.copying = append(k.copying, io)
		k.moves, k.movedBytes = k.moves+1, k.movedBytes+float64(io.Size)
	default:
		if w.at(io.Issued) != io.Device {
			k.t.Fatalf("%+v reads a file that is on device %d", io, w.device)
		}
		if io.Op&engine.Background != 0 {
			w.read = &io
		}
	}
}
