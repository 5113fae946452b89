package format

var tencent = &Format{
	Name: "tencent",
	Doc:  "Tencent CBS: seconds,sector,sectors,type,volume; type 0 is a read",
	open: func(in *Input, s *sample) (*parser, error) {
		p, _ := tencentLayout.prepare(in, s)
		if !isTencent(s) {
			p.claim = disowned
		}
		return p, nil
	},
}

var tencentLayout = layout{
	fields: 5, time: 1, offset: 2, size: 3, op: 4, volume: 5,
	timeUnit: second, offsetUnit: sector, sizeUnit: sector, dated: true,
	header: "timestamp,offset,size,iotype,volumeid",
	ops:    flag(read, write),
}

// isTencent tells these five numbers from DiskSim's, whose fourth is a size and
// whose fifth is a flag.
func isTencent(s *sample) bool {
	return s.share(3, isZeroOrOne) > 0.5 && (s.delimiter == ',' || s.delimiter == ';' || s.share(4, isZeroOrOne) < 0.5)
}
