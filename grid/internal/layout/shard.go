package layout

import (
	"cmp"
	"container/heap"
	"slices"
)

// Runs that read the same requests stay in one shard, unless that leaves a shard
// empty or more than a third over its fair share. Once they have to be split, they
// are split finely enough to come within a tenth.
const (
	wholeTolerance = 4.0 / 3
	splitTolerance = 1.1
)

// division gives every run to a shard. It depends on the sweep and the number of
// shards alone, never on what is finished, so the shards need not talk.
type division struct {
	layout *Layout
	// repeats is how many repeats are placed apart. It is 1 under precision, where a
	// case's repeats stay together because each decides whether there is another.
	repeats int
	// Each repeat of source i is cut into parts[i] pieces. The source's pieces start
	// at owner[first[i]].
	parts, first []int
	owner        []int32
}

func (l *Layout) divide(shards int) *division {
	d := &division{layout: l, repeats: l.Sweep.Repeats, parts: make([]int, len(l.sources)), first: make([]int, len(l.sources))}
	if l.Sweep.Precision != nil {
		d.repeats = 1
	}
	var total, longest int64
	for _, src := range l.sources {
		total += src.work * int64(src.cases) * int64(d.repeats)
		longest = max(longest, src.work)
	}
	fair := max(float64(total)/float64(shards), float64(longest))
	largest, tolerance := total, wholeTolerance
	for {
		pieces, finest := d.cut(largest)
		lightest, heaviest := d.deal(pieces, shards)
		if finest || lightest > 0 && float64(heaviest) <= fair*tolerance {
			return d
		}
		largest, tolerance = min(largest/2, total/int64(shards)+1), splitTolerance
	}
}

// cut returns the work of each piece, when pieces are about as large as allowed.
// finest is whether each is a single run.
func (d *division) cut(largest int64) (pieces []int64, finest bool) {
	finest = true
	for i, src := range d.layout.sources {
		cases := int64(src.cases)
		parts := min(cases, 1+(cases*src.work-1)/max(largest, 1))
		finest = finest && parts == cases
		d.parts[i], d.first[i] = int(parts), len(pieces)
		for range d.repeats {
			for part := range parts {
				pieces = append(pieces, src.work*((cases-part+parts-1)/parts))
			}
		}
	}
	return pieces, finest
}

// deal gives the pieces, largest first, each to the shard with the least work so far.
func (d *division) deal(pieces []int64, shards int) (lightest, heaviest int64) {
	order := make([]int32, len(pieces))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(pieces[b], pieces[a]), cmp.Compare(a, b)) })
	// One more than the pieces is enough to show that a shard stays empty.
	byLoad := make(loads, min(shards, len(pieces)+1))
	for i := range byLoad {
		byLoad[i].shard = int32(i)
	}
	d.owner = make([]int32, len(pieces))
	for _, piece := range order {
		d.owner[piece] = byLoad[0].shard
		byLoad[0].work += pieces[piece]
		heaviest = max(heaviest, byLoad[0].work)
		heap.Fix(&byLoad, 0)
	}
	return byLoad[0].work, heaviest
}

// shardOf counts from 0. Cases are dealt round, so each piece has its part of the
// cheap systems and of the costly ones.
func (d *division) shardOf(index, repeat int) int {
	p := d.layout.cases[index]
	parts := d.parts[p.source]
	return int(d.owner[d.first[p.source]+repeat%d.repeats*parts+int(p.rank)%parts])
}

type load struct {
	work  int64
	shard int32
}

// loads is a heap of fixed size.
type loads []load

func (l loads) Len() int      { return len(l) }
func (l loads) Swap(i, j int) { l[i], l[j] = l[j], l[i] }
func (l loads) Push(any)      { panic("a shard was added") }
func (l loads) Pop() any      { panic("a shard was removed") }

func (l loads) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(l[i].work, l[j].work), cmp.Compare(l[i].shard, l[j].shard)) < 0
}
