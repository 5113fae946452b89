package format

var alibaba = &Format{
	Name: "alibaba",
	Doc:  "Alibaba block traces: device,R|W,offset,size,microseconds; bytes",
	open: layout{
		fields: 5, volume: 1, op: 2, offset: 3, size: 4, time: 5,
		timeUnit: microsecond, offsetUnit: 1, sizeUnit: 1, dated: true,
		header: "device_id,opcode,offset,length,timestamp",
	}.open,
}
