package format

var fiu = &Format{
	Name: "fiu",
	Doc:  "FIU: nanoseconds pid process sector sectors R|W major minor hash",
	open: layout{
		fields: 9, time: 1, offset: 4, size: 5, op: 6,
		timeUnit: 1, offsetUnit: sector, sizeUnit: sector,
		volumeName: func(n *numbers, to []byte, fields [][]byte) ([]byte, error) {
			to, err := n.appendVolume(to, fields[6])
			if err != nil {
				return to, err
			}
			return n.appendVolume(append(to, ':'), fields[7])
		},
		mend: mendFIU,
	}.open,
}

// mendFIU gives the process one field, though its name may have several words
// or none, and supplies a hash that was left out.
func mendFIU(fields [][]byte) [][]byte {
	for op := 4; op < len(fields)-2; op++ {
		if len(fields[op]) != 1 || fields[op][0]|0x20 != 'r' && fields[op][0]|0x20 != 'w' || !isNumber(fields[op-1]) {
			continue
		}
		switch {
		case op == 4:
			fields = append(fields[:3:3], fields[2:]...)
		case op > 5:
			fields = append(fields[:3], fields[op-2:]...)
		}
		if len(fields) == 8 {
			fields = append(fields, nil)
		}
		break
	}
	return fields
}
