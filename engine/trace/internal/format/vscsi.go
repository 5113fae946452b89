package format

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
)

var vscsi = &Format{
	Name:      "vscsi",
	Doc:       "VMware vscsiStats, version 1 or 2, as in the CloudPhysics traces; binary",
	Recognize: func(head []byte) bool { return vscsiVersions[0].fits(head) || vscsiVersions[1].fits(head) },
	Read: func(in *Input, r io.Reader) error {
		buffered := bufio.NewReaderSize(r, headSize)
		head, _ := buffered.Peek(headSize) // an error comes again when the records are read
		v := vscsiVersions[0]
		if !v.fits(head) && (vscsiVersions[1].fits(head) || len(head) > 3 && head[3] == 2) {
			v = vscsiVersions[1]
		}
		return in.readRecords(buffered, v.size, v.decode)
	},
}

// vscsiVersion gives the places of the fields that move between versions.
type vscsiVersion struct {
	number                   byte
	size, op, version, bytes int
}

var vscsiVersions = [...]vscsiVersion{
	{number: 1, size: 32, bytes: 4, op: 12, version: 15},
	{number: 2, size: 40, op: 0, version: 3, bytes: 8},
}

func (v vscsiVersion) fits(head []byte) bool {
	return mostRecords(head, v.size, func(record []byte) bool {
		_, err := v.decode(record, new(Record))
		return err == nil && record[v.op+1] == 0
	})
}

func (v vscsiVersion) decode(record []byte, r *Record) (Kind, error) {
	if record[v.version] != v.number {
		return 0, fmt.Errorf("the record has version %d, not %d", record[v.version], v.number)
	}
	op := scsiOperation(uint64(binary.LittleEndian.Uint16(record[v.op:])))
	start, micros := binary.LittleEndian.Uint64(record[16:]), binary.LittleEndian.Uint64(record[24:])
	if op.kind == Request && start > highestOffset/sector {
		return 0, fmt.Errorf("sector %d is not possible", start)
	}
	r.At = Time{int64(micros / 1e6), int64(micros%1e6) * microsecond}
	r.Key, r.Size, r.Write = start*sector, int64(binary.LittleEndian.Uint32(record[v.bytes:])), op.write
	return op.kind, nil
}
