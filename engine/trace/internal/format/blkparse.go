package format

import (
	"bytes"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var blkparse = &Format{
	Name: "blkparse",
	Doc:  "blkparse's default output: major,minor cpu seq seconds pid action RWBS sector + sectors [process]",
	open: func(in *Input, _ *sample) (*parser, error) {
		b := &blkparser{in: in, splitter: splitter{delimiter: blanks}, numbers: numbers{semicolons: true}, actions: "ciqd", queued: map[string]bool{}, dispatched: map[string]bool{}}
		p := &parser{parse: b.parse, numbers: &b.numbers}
		if in.settings.Action != "" {
			b.actions = strings.ToLower(in.settings.Action)
		} else {
			p.finish = b.noteUndispatched
		}
		return p, in.refuseLayoutSettings()
	},
}

// blkparser takes one action of each request. It cannot know that a file has no
// D before the end, so it takes the best so far and starts again at a better one.
type blkparser struct {
	in *Input
	splitter
	numbers numbers
	// actions are those that may yet be taken, the worst first.
	actions string
	word    []byte
	// queued and dispatched hold the devices with a range of sectors in a Q or a D event.
	queued, dispatched map[string]bool
}

// blkparseSummary matches what blkparse prints beside the events.
var blkparseSummary = regexp.MustCompile(`(?i)^\s*((cpu\d+|total|events) \(.*\):|(pc )?(reads?|writes?) [a-z.]+:|io unplugs:|throughput \(|skips:|` +
	`input file |trace started |===|cpu +\d+:|total: |\S+ \(\d+(, \.\.\.)?\)\s*$|(allocation|dispatch|completion) wait:)`)

func (b *blkparser) parse(line []byte, r *Record) (Kind, error) {
	fields := b.split(line)
	device, ok := b.device(fields)
	if !ok {
		if blkparseSummary.Match(line) {
			return Prose, nil
		}
		return 0, errors.New("expected major,minor cpu seq seconds pid action RWBS")
	}
	var err error
	if r.At, err = b.numbers.time(fields[3], second); err != nil {
		return 0, err
	}
	if seen := b.devicesWith(fields[5]); seen != nil && len(fields) > 9 && string(fields[8]) == "+" && !seen[string(device)] {
		seen[string(device)] = true
	}
	rank := strings.IndexByte(b.actions, fields[5][0]|0x20)
	if len(fields[5]) != 1 || rank < 0 {
		return Event, nil
	}
	if rank > 0 {
		b.actions = b.actions[rank:]
		b.in.restart()
		b.in.Assumptions = nil
	}
	if len(b.actions) > 2 && b.in.Assumptions == nil {
		action := strings.ToUpper(b.actions[:1])
		b.in.assume("it has neither D nor Q events, so its %s events were taken; set action = %q to confirm", action, action)
	}
	r.Volume = b.in.Volume(device)
	return b.request(fields[6], fields[7:], r)
}

func (b *blkparser) devicesWith(action []byte) map[string]bool {
	switch string(action) {
	case "Q", "q":
		return b.queued
	case "D", "d":
		return b.dispatched
	}
	return nil
}

// noteUndispatched names the devices that taking D leaves out, such as those of LVM and md.
func (b *blkparser) noteUndispatched() {
	maps.DeleteFunc(b.queued, func(device string, _ bool) bool { return b.dispatched[device] })
	if b.actions == "d" && len(b.queued) > 0 {
		b.in.assume(`its D events were taken, which leaves out %s, whose requests have only Q events; set action = "D" or action = "Q" to decide`,
			strings.Join(slices.SortedFunc(maps.Keys(b.queued), CompareNames), ", "))
	}
}

// device checks the fields that all events have, and names the volume as in 8:16.
func (b *blkparser) device(fields [][]byte) ([]byte, bool) {
	if len(fields) < 7 || len(fields[5]) == 0 || len(fields[5]) > 2 || isDigit(fields[5][0]) {
		return nil, false
	}
	major, minor, _ := bytes.Cut(fields[0], []byte(","))
	for _, field := range [...][]byte{major, minor, fields[1], fields[2]} {
		if _, ok := plainInteger(field); !ok {
			return nil, false
		}
	}
	b.word = append(append(append(b.word[:0], major...), ':'), minor...)
	return b.word, true
}

func (b *blkparser) request(rwbs []byte, rest [][]byte, r *Record) (Kind, error) {
	b.word = appendLower(b.word[:0], rwbs)
	// A leading F asks for a flush first; a later one is only "force unit access".
	flags, flush := bytes.CutPrefix(b.word, []byte("f"))
	opens := func(i int) bool { return i < len(rest) && len(rest[i]) > 0 && (rest[i][0] == '[' || rest[i][0] == '(') }
	hasRange := len(rest) >= 3 && string(rest[1]) == "+"
	switch {
	case len(rwbs) == 0 || len(bytes.Trim(flags, "rwdnfbasmeuzcop")) > 0:
		return 0, fieldError("RWBS field", rwbs, errors.New("is not one that blkparse writes"))
	case bytes.ContainsAny(flags, "de"):
		return Trim, nil
	case !hasRange && !opens(0) && !opens(1) && !flush:
		return 0, errors.New("expected sector + sectors after the RWBS field")
	case !hasRange && flush:
		return Flush, nil
	case !hasRange:
		return NoData, nil
	}
	offset, err := b.numbers.count("sector", rest[0], sector)
	if err != nil {
		return 0, err
	}
	if r.Size, err = b.numbers.count("size", rest[2], sector); err != nil {
		return 0, err
	}
	r.Key, r.Write = uint64(offset), bytes.ContainsRune(flags, 'w')
	switch transfers := bytes.ContainsAny(flags, "rw"); {
	case flush && (r.Size == 0 || !transfers):
		return Flush, nil
	case !transfers:
		return NoData, nil
	}
	return Request, nil
}
