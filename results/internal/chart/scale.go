package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// extent is the range of the values seen so far.
type extent struct{ low, high float64 }

func noExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) include(x float64) {
	if finite(x) {
		e.low, e.high = min(e.low, x), max(e.high, x)
	}
}

// scale is an axis fitted to its data.
type scale struct {
	extent
	label      string
	log        bool
	categories bool
	ticks      []Tick
	// slanted labels did not fit side by side.
	slanted bool
}

// share is how far along the scale x lies.
func (s *scale) share(x float64) float64 {
	if s.log {
		return math.Log(x/s.low) / math.Log(s.high/s.low)
	}
	return (x - s.low) / (s.high - s.low)
}

// value is the inverse of share.
func (s *scale) value(share float64) float64 {
	switch {
	case share == 1:
		return s.high
	case s.log:
		return s.low * math.Pow(s.high/s.low, share)
	}
	return s.low + share*(s.high-s.low)
}

func (s *scale) shows(x float64) bool { return finite(x) && (!s.log || x > 0) }

func (s *scale) clamp(x float64) float64 {
	return min(max(x, min(s.low, s.high)), max(s.low, s.high))
}

// newScale leaves a share of the data's range free at each end.
func newScale(axis Axis, data extent, free float64) *scale {
	s := &scale{label: axis.Label, log: axis.Log, ticks: axis.Ticks}
	if n := len(axis.Categories); n > 0 {
		s.extent, s.log, s.categories, s.ticks = extent{-0.5, float64(n) - 0.5}, false, true, nil
		for i, name := range axis.Categories {
			s.ticks = append(s.ticks, Tick{float64(i), name})
		}
		return s
	}
	if data.low > data.high {
		data = extent{1, 1}
	}
	// No real figure comes near these bounds, within which the ticks cannot overflow.
	data = extent{min(max(data.low, -1e100), 1e100), min(max(data.high, -1e100), 1e100)}
	s.log = s.log && data.low > 1e-100
	if axis.Zero && !s.log {
		data.include(0)
	}
	// Differences in the last digits must not fill a panel.
	if size := max(-data.low, data.high); size < 1e-100 {
		data = extent{0, 1}
	} else if data.high-data.low < size/1e4 {
		data = extent{data.low - size/100, data.high + size/100}
	}
	if s.log {
		factor := math.Pow(data.high/data.low, free)
		s.extent = extent{data.low / factor, data.high * factor}
	} else {
		pad := (data.high - data.low) * free
		s.extent = extent{data.low - pad, data.high + pad}
	}
	switch {
	case s.ticks != nil:
		s.ticks = slices.DeleteFunc(slices.Clone(s.ticks), func(t Tick) bool { return !(t.At >= s.low && t.At <= s.high) })
	case s.log && s.high/s.low > 8:
		s.ticks = logTicks(s.extent)
	default:
		s.ticks = linearTicks(s.extent, 7)
	}
	return s
}

// linearTicks gives at most that many multiples of 1, 2 or 5 times a power of ten.
func linearTicks(e extent, most int) []Tick {
	for power := int(math.Floor(math.Log10(e.high-e.low))) - 1; ; power++ {
		for _, digit := range []float64{1, 2, 5} {
			step := digit * math.Pow10(power)
			first, last := math.Ceil(e.low/step), math.Floor(e.high/step)
			if last-first >= float64(most) {
				continue
			}
			var ticks []Tick
			for i := first; i <= last; i++ {
				ticks = append(ticks, Tick{min(max(i*step, e.low), e.high), number(i*step, -power)})
			}
			return ticks
		}
	}
}

func logTicks(e extent) []Tick {
	digits := []float64{1}
	if e.high/e.low < 300 {
		digits = []float64{1, 2, 5}
	}
	var ticks []Tick
	for power := int(math.Floor(math.Log10(e.low))); math.Pow10(power) <= e.high; power++ {
		for _, digit := range digits {
			if at := digit * math.Pow10(power); at >= e.low && at <= e.high {
				ticks = append(ticks, Tick{at, number(at, -power)})
			}
		}
	}
	return ticks
}

// number writes x with that many decimals, commas between thousands and a true minus.
func number(x float64, decimals int) string {
	size := math.Abs(x)
	digits := strconv.FormatFloat(size, 'f', max(decimals, 0), 64)
	if strings.Trim(digits, "0.") == "" {
		return "0"
	}
	if size >= 1e10 || size < 1e-6 {
		digits = strconv.FormatFloat(size, 'g', 4, 64)
	} else {
		whole, _, _ := strings.Cut(digits, ".")
		for i := len(whole) - 3; i > 0; i -= 3 {
			digits = digits[:i] + "," + digits[i:]
		}
	}
	if x < 0 {
		return "−" + digits
	}
	return digits
}

// decimalsFor is how many decimals give x three significant digits.
func decimalsFor(x float64) int {
	if x == 0 {
		return 0
	}
	return 2 - int(math.Floor(math.Log10(math.Abs(x))))
}
