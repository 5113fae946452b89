package param

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "pb": 1e15,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40, "pib": 1 << 50,
}

var timeUnits = map[string]int64{
	"": 1e9, "ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6, "s": 1e9,
	"m": 60e9, "min": 60e9, "h": 3600e9, "d": 86400e9,
}

// The exponent is kept short so that no input can ask for an enormous number.
var quantity = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)[\s\x{a0}]*(\pL*)$`)

// ParseSize reads a size such as "1.5MB" (10^6) or "4 KiB" (2^10), to the
// nearest byte. A bare number is bytes.
func ParseSize(text string) (int64, error) {
	return parseQuantity(text, "size", sizeUnits)
}

// ParseDuration reads a time such as "500ms" or "1.5h", to the nearest
// nanosecond. A bare number is seconds.
func ParseDuration(text string) (time.Duration, error) {
	ns, err := parseQuantity(text, "time", timeUnits)
	return time.Duration(ns), err
}

func parseQuantity(text, what string, units map[string]int64) (int64, error) {
	number, unit, ok := splitQuantity(text)
	if !ok {
		return 0, fmt.Errorf("%q is not a %s", text, what)
	}
	factor, known := units[strings.ToLower(unit)]
	if !known {
		return 0, fmt.Errorf("%q is not a unit of %s", unit, what)
	}
	if number.Sign() < 0 {
		return 0, fmt.Errorf("%s is negative", text)
	}
	return scale(text, number, factor)
}

// splitQuantity keeps the number exact, so that "0.1s" and "100ms" are one value.
func splitQuantity(text string) (number *big.Rat, unit string, ok bool) {
	match := quantity.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return nil, "", false
	}
	number, ok = new(big.Rat).SetString(match[1])
	return number, match[2], ok
}

func scale(text string, number *big.Rat, factor int64) (int64, error) {
	product := number.Mul(number, new(big.Rat).SetInt64(factor))
	value, err := strconv.ParseInt(product.FloatString(0), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is too large", text)
	}
	return value, nil
}

// FormatSize writes a size for a message, such as "16GB", "4KiB" or "1.83TB".
func FormatSize(bytes int64) string {
	for _, unit := range []string{"PiB", "TiB", "GiB", "MiB", "KiB"} {
		if factor := sizeUnits[strings.ToLower(unit)]; bytes%factor == 0 && bytes%1000 != 0 && bytes/factor < 10_000 {
			return strconv.FormatInt(bytes/factor, 10) + unit
		}
	}
	for _, unit := range []string{"PB", "TB", "GB", "MB", "kB"} {
		if factor := sizeUnits[strings.ToLower(unit)]; bytes >= factor {
			return strconv.FormatFloat(float64(bytes)/float64(factor), 'g', 4, 64) + unit
		}
	}
	return strconv.FormatInt(bytes, 10) + "B"
}

func exactSeconds(d time.Duration) string {
	return strings.TrimSuffix(strings.TrimRight(big.NewRat(int64(d), 1e9).FloatString(9), "0"), ".")
}
