package format

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestTimesAreExactToTheNanosecond(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 5000 {
		text := fmt.Sprintf("%d.%0*d", random.Int64N(2e9)-1e9, 1+random.IntN(9), random.Int64N(1e9)>>random.IntN(30))
		if random.IntN(3) == 0 {
			text += fmt.Sprintf("e%d", random.IntN(30)-25)
		}
		unit := []int64{1, 100, millisecond, second, 3600 * second}[random.IntN(5)]
		want, _ := new(big.Rat).SetString(text)
		want.Mul(want, big.NewRat(unit, 1))

		got, err := new(numbers).time([]byte(text), unit)
		ns := new(big.Int).Mul(big.NewInt(got.Seconds), big.NewInt(1e9))
		rounded, _ := new(big.Int).SetString(want.FloatString(0), 10)
		if err != nil && rounded.BitLen() < 90 || err == nil && (got.Nanos < 0 || ns.Add(ns, big.NewInt(got.Nanos)).Cmp(rounded) != 0) {
			t.Fatalf("%s × %d ns: got %v, %v; want %v", text, unit, got, err, rounded)
		}
	}
}

func TestLeadingIntegerAgreesWithStrconv(t *testing.T) {
	const digits = "90817263545362718099"
	for length := range len(digits) + 1 {
		for _, rest := range []string{"", ",", "/12345678", ":12345678", "\xb0\xff\xb9 12345678"} {
			want, _ := strconv.ParseUint(digits[:min(length, 16)], 10, 64)
			if got, count := leadingInteger(fmt.Appendf(nil, "%-32s", digits[:length]+rest)); got != want || count != min(length, 16) {
				t.Errorf("%q: got %d from %d digits", digits[:length]+rest, got, count)
			}
		}
	}
}
