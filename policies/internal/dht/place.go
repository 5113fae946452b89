package dht

import (
	"cmp"
	"slices"

	"github.com/spingrid/spingrid/engine"
)

type disk struct {
	device *engine.Device
	// directory has an entry for each file whose ID this disk answers for.
	directory []entry
	// writes is set while it is in the write group, left once it is off the ring.
	writes, left bool
	key          uint64

	// files are those with room booked here, and used is their size.
	files []uint32
	used  int64
	// copies counts the files that are physically here, or being written here.
	copies int
	outbox
}

// entry says where a file can be read. If that is another disk, it is a
// forwarding entry (§4.6). It is the only record of the file's whereabouts.
type entry struct {
	file uint32
	on   *disk
}

func (f *file) location() *disk {
	if f.away {
		return f.home.directory[f.entry].on
	}
	return f.home
}

// store puts a new file on d, which answers for it.
func (a *archive) store(f *file, d *disk) {
	d.list(f, d)
	d.copies++
	a.bytes += f.size
	a.book(f, d)
	a.scheme.relieve(d)
}

func (d *disk) list(f *file, on *disk) {
	f.home, f.entry, f.away = d, uint32(len(d.directory)), on != d
	d.directory = append(d.directory, entry{file: f.item, on: on})
}

// relist hands the file's entry to the disk that now answers for its key.
func (a *archive) relist(f *file) {
	from, to := f.home, a.scheme.home(f.key)
	if from == to {
		return
	}
	on, last := f.location(), from.directory[len(from.directory)-1]
	from.directory[f.entry], a.files[last.file].entry = last, f.entry
	from.directory = from.directory[:len(from.directory)-1]
	to.list(f, on)
}

// handOn passes on the entries that d no longer answers for.
func (a *archive) handOn(d *disk) {
	// Backwards, because the last entry fills the gap that another leaves.
	for i := len(d.directory) - 1; i >= 0; i-- {
		a.relist(&a.files[d.directory[i].file])
	}
}

func (a *archive) book(f *file, d *disk) {
	f.disk, f.slot = d, uint32(len(d.files))
	d.files = append(d.files, f.item)
	d.used += f.size
}

func (a *archive) unbook(f *file) {
	d := f.disk
	last := d.files[len(d.files)-1]
	d.files[f.slot], a.files[last].slot = last, f.slot
	d.files = d.files[:len(d.files)-1]
	d.used -= f.size
	f.disk = nil
}

func (a *archive) resize(f *file, size int64) {
	a.bytes += size - f.size
	f.disk.used += size - f.size
	f.size = size
	a.scheme.relieve(f.disk)
}

// keyed is a file with its distance along the ring from some key.
type keyed struct {
	distance uint64
	file     uint32
}

// split inserts disks until d and they all have room for their files (§4.6). A new
// disk joins halfway to d's predecessor and takes the files it is then the successor
// of. If that is none or all, it takes the lower half, counting up from the key
// lowest, and joins at the last of them.
func (a *archive) split(d *disk, lowest func(*disk) uint64) {
	for d.used > a.capacity {
		first := a.firstKey(d)
		half := (d.key - first) / 2
		key := first + half
		leaving := slices.DeleteFunc(a.distances(d, first), func(k keyed) bool { return k.distance > half })
		if len(leaving) == 0 || len(leaving) == len(d.files) {
			leaving = a.distances(d, lowest(d))
			slices.SortFunc(leaving, func(x, y keyed) int {
				return cmp.Or(cmp.Compare(x.distance, y.distance), cmp.Compare(x.file, y.file))
			})
			leaving = leaving[:len(leaving)/2]
			key = a.files[leaving[len(leaving)-1].file].key
		}

		fresh := a.takeFromPool("split one that would overflow")
		a.scheme.join(fresh, key)
		for _, k := range leaving {
			f := &a.files[k.file]
			a.unbook(f)
			a.moveTo(f, fresh)
		}
		if !a.loading {
			a.splits.Add(1)
		}
		a.split(fresh, lowest)
	}
}

// firstKey begins the range of which d is the successor.
func (a *archive) firstKey(d *disk) uint64 {
	return a.ring.keys[a.ring.predecessor(a.ring.position(d))] + 1
}

func (a *archive) distances(d *disk, from uint64) []keyed {
	a.order = a.order[:0]
	for _, item := range d.files {
		a.order = append(a.order, keyed{distance: a.files[item].key - from, file: item})
	}
	return a.order
}
