package format

var spc = &Format{
	Name: "spc",
	Doc:  "Storage Performance Council, as in the UMass repository: volume,sector,bytes,r|w,seconds",
	open: layout{
		fields: 5, ragged: true, volume: 1, offset: 2, size: 3, op: 4, time: 5,
		timeUnit: second, offsetUnit: sector, sizeUnit: 1,
		header: "asu,lba,size,opcode,timestamp",
	}.open,
}
