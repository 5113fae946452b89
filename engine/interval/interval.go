// Package interval sorts the times between accesses into the classes of Shinyashiki
// and colleagues (DEIM 2016, §4.2), for the tiering policy and the analysis of traces.
package interval

import (
	"math"
	"math/bits"
	"time"
)

// Classes is their number. They count from 0, shortest first.
const Classes = len(classes)

var classes = [...]struct {
	end  time.Duration
	name string
}{
	{time.Millisecond, "1 ms"}, {10 * time.Millisecond, "10 ms"}, {100 * time.Millisecond, "100 ms"}, {time.Second, "1 s"},
	{time.Minute, "60 s"}, {10 * time.Minute, "10 min"}, {20 * time.Minute, "20 min"},
	{time.Hour, "1 h"}, {2 * time.Hour, "2 h"}, {6 * time.Hour, "6 h"}, {12 * time.Hour, "12 h"},
	{24 * time.Hour, "1 day"}, {48 * time.Hour, "2 days"}, {math.MaxInt64, "longer"},
}

// End is the longest interval in the class. The last class holds all that are longer.
func End(class int) time.Duration { return classes[class].end }

// Name is the end of the class in words, such as "10 min", or "longer" for the last.
func Name(class int) string { return classes[class].name }

// leastClass has the class of the shortest interval with so many bits. Each end
// is at least twice the one before, so the others are in that class or the next.
var leastClass = func() (least [64]uint8) {
	class := uint8(0)
	for length := 1; length < len(least); length++ {
		for classes[class].end < 1<<(length-1) {
			class++
		}
		least[length] = class
	}
	return least
}()

// ClassOf is the class of an interval that is not negative.
func ClassOf(interval time.Duration) int {
	class := int(leastClass[bits.Len64(uint64(interval))&63])
	if interval > classes[class].end {
		class++
	}
	return class
}
