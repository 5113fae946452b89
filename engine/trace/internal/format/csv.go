package format

import (
	"bytes"
	"cmp"
	"math"
	"strconv"
	"strings"
)

var csv = &Format{
	Name: "csv",
	Doc:  "delimited text with a header of time, op, offset or object, size and maybe volume; or with columns and units of your own",
	open: openCSV,
}

const exampleColumns = `columns = { time = 1, op = 2, offset = 3, size = 4 }`

func openCSV(in *Input, s *sample) (*parser, error) {
	p, h := new(parser), s.header
	if h == nil {
		if h = new(header); len(in.settings.Columns) == 0 {
			return nil, errorf("add one, or say what its fields are, as in "+exampleColumns,
				"%s has no header that names time, op, offset or object, and size", in.Name)
		}
	}
	p.header = h.line.number
	columns, err := chooseColumns(in, h)
	if err != nil {
		return p, err
	}
	if h.describesItself() && (s.delimiter != blanks || 2*len(columns) > len(h.names)) {
		p.claim = certain
	}
	timeUnit := chooseTimeUnit(in, s, columns["time"])
	l := layout{
		fields: len(h.names), textVolumes: true, ops: opsOf(columns["op"].name),
		time: columns["time"].position, op: columns["op"].position, size: columns["size"].position,
		offset: columns["offset"].position, object: columns["object"].position, volume: columns["volume"].position,
		timeUnit: timeUnit, offsetUnit: cmp.Or(columns["offset"].unit, 1), sizeUnit: cmp.Or(columns["size"].unit, 1),
	}
	c := l.start(in, s)
	if p.header == 0 {
		c.fewest, c.most = usualWidth(s)
	}
	c.fewest = max(c.fewest, l.time, l.op, l.size, l.offset, l.object, l.volume)
	c.most = max(c.most, c.fewest)
	p.parse, p.numbers = c.parse, &c.numbers
	noteGuesses(in, s, columns)
	return p, checkColumns(in, h, columns)
}

// describesItself is true of a header that no other format may overrule.
func (h *header) describesItself() bool {
	own := func(role string) bool { return h.columns[role].name == role }
	return own("time") && own("size") && own("op") && (own("offset") || own("object"))
}

// usualWidth bounds the number of fields, if most lines agree on it.
func usualWidth(s *sample) (fewest, most int) {
	lines := s.fields()
	width, agree := usual(lines, func(fields [][]byte) int { return len(fields) }), 0
	for _, fields := range lines {
		if len(fields) == width {
			agree++
		}
	}
	if 3*agree < 2*len(lines) {
		return 0, math.MaxInt
	}
	return usual(lines, filled), width
}

// chooseColumns lays the user's columns over those that the header names.
func chooseColumns(in *Input, h *header) (map[string]column, error) {
	columns, chosen := map[string]column{}, in.settings.Columns
	taken := map[int]bool{}
	for _, role := range Roles {
		name := strings.TrimSpace(chosen[role])
		position, err := strconv.Atoi(name)
		switch {
		case name == "" || strings.EqualFold(name, "none"):
			continue
		case err == nil && h.columns[role].position != position:
			columns[role] = column{position: position}
		case h.columns[role].position == 0:
			return nil, errorf("give its name as the header has it, or its position from 1", "%s has no column %q for the %s%s", in.Name, name, role, h.listing())
		default:
			columns[role] = h.columns[role]
		}
		taken[columns[role].position] = true
	}
	_, hasOffset := columns["offset"]
	_, hasObject := columns["object"]
	for role, c := range h.columns {
		if chosen[role] == "" && !taken[c.position] && (role != "offset" && role != "object" || !hasOffset && !hasObject) {
			columns[role] = c
		}
	}
	return columns, nil
}

func (h *header) listing() string {
	if h.line.number == 0 {
		return ""
	}
	return "; its header is " + quote(h.line.text)
}

func checkColumns(in *Input, h *header, columns map[string]column) error {
	has := func(role string) bool { return columns[role].position != 0 }
	missing := func(role, remedy string) error {
		return errorf("name it, as in columns = { "+role+` = "name or position" }`+remedy, "%s has no column for the %s%s", in.Name, role, h.listing())
	}
	for _, role := range Roles {
		if c := columns[role]; c.twin != 0 && !isNumber([]byte(in.settings.Columns[role])) {
			return errorf("choose one, as in columns = { "+role+" = "+strconv.Itoa(c.position)+" }",
				"%s: columns %d and %d could both be the %s", in.Place(h.line.number), c.position, c.twin, role)
		}
	}
	switch {
	case has("offset") && has("object"):
		return errorf(`drop one with columns = { object = "none" } or columns = { offset = "none" }`,
			"%s has both an offset and an object, and a request is for one or the other", in.Name)
	case !has("offset") && !has("object"):
		return missing("offset", ", or likewise the object")
	case !has("size") && in.settings.RequestSize == 0:
		return missing("size", `, or give all requests one, as in request_size = "4KiB"`)
	case !has("op") && len(in.settings.Columns) == 0 && len(columns) < len(h.names):
		return missing("op", `, or set columns = { op = "none" } if all are reads`)
	}
	return nil
}

// clocks are the usual ways to count a date in less than seconds, with their epochs in Unix time.
var clocks = []struct {
	name        string
	unit, epoch int64
}{{"ms", millisecond, 0}, {"us", microsecond, 0}, {"ns", 1, 0}, {"100ns", 100, msrLayout.epoch}}

// chooseTimeUnit takes the user's word or the header's. Without either it takes
// seconds, unless another unit makes dates of the times.
func chooseTimeUnit(in *Input, s *sample, c column) int64 {
	if c.position == 0 || in.settings.TimeUnit != 0 || c.unit != 0 && c.unit != second || s.share(c.position-1, isNumber) == 0 {
		return cmp.Or(c.unit, second)
	}
	for _, clock := range clocks {
		switch {
		case !s.mostlyDated(c.position-1, clock.unit, clock.epoch) || s.mostlyDated(c.position-1, second, 0):
		case c.unit == second:
			in.assume(`its time was read as seconds, but looks like dates in %s; set units = { time = %q } or units = { time = "s" } to decide`, timeUnitName(clock.unit), clock.name)
			return second
		default:
			in.assume(`its time was read as %s, which makes dates of it; set units = { time = %q } to confirm, or another unit`, timeUnitName(clock.unit), clock.name)
			return clock.unit
		}
	}
	if c.unit == 0 {
		in.assume(`its time was read as seconds; set units = { time = "s" } to confirm, or another unit such as "ms"`)
	}
	return second
}

// noteGuesses owns up to what neither the header nor the user has said.
func noteGuesses(in *Input, s *sample, columns map[string]column) {
	set := in.settings
	if c := columns["offset"]; (c.name == "lba" || c.name == "lbn") && c.unit == sector && set.OffsetUnit == 0 {
		in.assume(`its column %s was read as sectors of 512 bytes; set units = { offset = "sectors" } to confirm, or another unit such as "4KiB"`, c.name)
	}
	if c := columns["size"]; columns["offset"].unit == sector && c.position != 0 && c.unit <= 1 && set.SizeUnit == 0 && s.share(c.position-1, s.isAligned) < 0.5 {
		in.assume(`its sizes were read as bytes, but are not whole sectors, as its offsets are; set units = { size = "bytes" } or units = { size = "sectors" } to decide`)
	}
	if columns["op"].position == 0 && set.Columns["op"] == "" {
		in.assume(`it has no op column, so all requests were taken as reads; set columns = { op = "none" } to confirm`)
	}
	if columns["size"].position != 0 && set.RequestSize != 0 {
		in.assume(`it has a size column, so request_size was not used; set columns = { size = "none" } to use it`)
	}
}

// opsOf reads the codes of a column with this name. A bare 0 or 1 is a read in
// some traces and a write in others, so only the name or the user can tell.
func opsOf(name string) func([]byte) (operation, bool) {
	switch name {
	case "write", "is write":
		return flag(read, write)
	case "read", "is read":
		return flag(write, read)
	}
	return func(word []byte) (operation, bool) {
		word = bytes.TrimPrefix(word, []byte("0x"))
		if len(word) != 2 && string(word) != "8" && string(word) != "a" {
			return operation{}, false
		}
		code, err := strconv.ParseUint(string(word), 16, 8)
		op := scsiOperation(code)
		return op, err == nil && op.kind != NoData
	}
}
