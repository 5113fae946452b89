package format

var systor = &Format{
	Name: "systor",
	Doc:  "SYSTOR '17: seconds,response,R|W,lun,offset,size; bytes",
	open: layout{
		fields: 6, time: 1, op: 3, volume: 4, offset: 5, size: 6,
		timeUnit: second, offsetUnit: 1, sizeUnit: 1, dated: true,
		header: "timestamp,response,iotype,lun,offset,size",
		// The published files leave the operation of some commands blank.
		ops: func(word []byte) (operation, bool) { return operation{kind: NoData}, len(word) == 0 },
	}.open,
}
