package expr

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/spingrid/spingrid/engine/param"
	"github.com/spingrid/spingrid/engine/portable"
	"github.com/spingrid/spingrid/hcl/internal/diag"
)

// define declares a function of arguments of one type. A last name of "..." stands
// for any number more.
func define(takes, gives cty.Type, names []string, body func(args []cty.Value) (cty.Value, error)) function.Function {
	spec := &function.Spec{
		Type: function.StaticReturnType(gives),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			for _, arg := range args {
				if !arg.IsWhollyKnown() {
					return cty.UnknownVal(gives), nil
				}
			}
			return body(args)
		},
	}
	for _, name := range names {
		if name == "..." {
			spec.VarParam = &function.Parameter{Name: "argument", Type: takes}
		} else {
			spec.Params = append(spec.Params, function.Parameter{Name: name, Type: takes})
		}
	}
	return function.New(spec)
}

func exactAll(args []cty.Value) ([]*big.Rat, error) {
	numbers := make([]*big.Rat, len(args))
	for i, arg := range args {
		var ok bool
		if numbers[i], ok = toExact(arg); !ok {
			return nil, fmt.Errorf("%s is not a finite number", describe(arg))
		}
	}
	return numbers, nil
}

var numbers = cty.List(cty.Number)

var rangeFunc = define(cty.Number, numbers, []string{"limit", "..."}, func(args []cty.Value) (cty.Value, error) {
	given, err := exactAll(args)
	if err != nil {
		return cty.NilVal, err
	}
	if len(given) == 1 {
		given = []*big.Rat{new(big.Rat), given[0]}
	}
	span := new(big.Rat).Sub(given[1], given[0])
	if len(given) == 2 {
		given = append(given, big.NewRat(int64(span.Sign()|1), 1))
	}
	start, step := given[0], given[2]
	switch {
	case len(given) > 3:
		return cty.NilVal, errors.New("write range(limit), range(start, limit) or range(start, limit, step)")
	case step.Sign() == 0:
		return cty.NilVal, errors.New("the step must not be 0")
	case step.Sign() == -span.Sign():
		return cty.NilVal, errors.New("the step leads away from the limit; change its sign")
	}
	steps := span.Quo(span, step)
	if count, _ := steps.Float64(); count > maxList {
		return cty.NilVal, tooLong(math.Ceil(count))
	}
	count := int(new(big.Int).Quo(steps.Num(), steps.Denom()).Int64())
	if !steps.IsInt() {
		count++
	}
	return progression(start, step, count)
})

func tooLong(count float64) error {
	return fmt.Errorf("that is %s values, and the limit is %s; use a larger step or fewer values", diag.Count(count), diag.Count(maxList))
}

func progression(start, step *big.Rat, count int) (cty.Value, error) {
	if count == 0 {
		return cty.ListValEmpty(cty.Number), nil
	}
	// Over one denominator, each value costs an addition and not a reduction.
	denominator := new(big.Int).Mul(start.Denom(), step.Denom())
	next := new(big.Int).Mul(start.Num(), step.Denom())
	increment := new(big.Int).Mul(step.Num(), start.Denom())
	values := make([]cty.Value, count)
	for i := range values {
		switch {
		case next.BitLen() <= 53 && denominator.BitLen() <= 53:
			values[i] = Number(float64(next.Int64()) / float64(denominator.Int64()))
		case step.IsInt() && start.IsInt() && next.IsInt64():
			values[i] = cty.NumberIntVal(next.Int64())
		default:
			quotient, _ := new(big.Float).SetPrec(53).Quo(new(big.Float).SetInt(next), new(big.Float).SetInt(denominator)).Float64()
			values[i] = Number(quotient)
		}
		next.Add(next, increment)
	}
	return cty.ListVal(values), nil
}

// spacing reads the arguments of linspace and logspace.
func spacing(args []cty.Value) (first, last *big.Rat, count int, err error) {
	given, err := exactAll(args)
	if err != nil {
		return nil, nil, 0, err
	}
	switch n := toFloat(args[2]); {
	case n > maxList:
		return nil, nil, 0, tooLong(n)
	case n < 1 || !given[2].IsInt():
		return nil, nil, 0, function.NewArgErrorf(2, "the count must be a whole number, at least 1")
	default:
		return given[0], given[1], int(n), nil
	}
}

var linspaceFunc = define(cty.Number, numbers, []string{"first", "last", "count"}, func(args []cty.Value) (cty.Value, error) {
	first, last, count, err := spacing(args)
	if err != nil {
		return cty.NilVal, err
	}
	step := last.Sub(last, first)
	return progression(first, step.Quo(step, big.NewRat(int64(max(1, count-1)), 1)), count)
})

var logspaceFunc = define(cty.Number, numbers, []string{"first", "last", "count"}, func(args []cty.Value) (cty.Value, error) {
	first, last, count, err := spacing(args)
	if err != nil {
		return cty.NilVal, err
	}
	if first.Sign() <= 0 || last.Sign() <= 0 {
		return cty.NilVal, errors.New("first and last are values, not exponents, and must be above 0: logspace(1, 1000, 4) is [1, 10, 100, 1000]")
	}
	low, high := portable.Log(toFloat(args[0])), portable.Log(toFloat(args[1]))
	values := make([]cty.Value, count)
	for i := 1; i < count-1; i++ {
		values[i] = Number(trimNoise(portable.Exp(low + float64(float64(i)*(high-low))/float64(count-1))))
	}
	values[count-1], values[0] = settle(args[1]), settle(args[0])
	return cty.ListVal(values), nil
})

// trimNoise rounds to 13 digits, so that what should be 1000 is not 999.9999999999998.
func trimNoise(f float64) float64 {
	trimmed, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'e', 12, 64), 64)
	return trimmed
}

func finite(f float64) (cty.Value, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return cty.NilVal, errors.New("the result is not a finite number")
	}
	return Number(f), nil
}

func ofNumber(f func(float64) float64) function.Function {
	return define(cty.Number, cty.Number, []string{"number"}, func(args []cty.Value) (cty.Value, error) {
		return finite(f(toFloat(args[0])))
	})
}

var (
	roundFunc  = ofNumber(math.Round)
	sqrtFunc   = ofNumber(math.Sqrt)
	expFunc    = ofNumber(func(x float64) float64 { return trimNoise(portable.Exp(x)) })
	signumFunc = ofNumber(func(x float64) float64 { return float64(big.NewFloat(x).Sign()) })
)

var logFunc = define(cty.Number, cty.Number, []string{"number", "base"}, func(args []cty.Value) (cty.Value, error) {
	if toFloat(args[1]) <= 0 {
		return cty.NilVal, function.NewArgErrorf(1, "the base must be above 0")
	}
	return finite(trimNoise(portable.Log(toFloat(args[0])) / portable.Log(toFloat(args[1]))))
})

var powFunc = define(cty.Number, cty.Number, []string{"number", "power"}, func(args []cty.Value) (cty.Value, error) {
	given, err := exactAll(args)
	if err != nil {
		return cty.NilVal, err
	}
	base, x, y := given[0], toFloat(args[0]), toFloat(args[1])
	size := float64(base.Num().BitLen()+base.Denom().BitLen()) * math.Abs(y)
	switch {
	case given[1].IsInt() && x != 0 && size <= 4*maxExactBits:
		power := big.NewInt(int64(math.Abs(y)))
		if y < 0 {
			base.Inv(base)
		}
		return fromExact(new(big.Rat).SetFrac(new(big.Int).Exp(base.Num(), power, nil), new(big.Int).Exp(base.Denom(), power, nil)))
	case x < 0 && given[1].IsInt():
		return finite(math.Copysign(trimNoise(portable.Pow(-x, y)), 0.5-float64(given[1].Num().Bit(0))))
	}
	return finite(trimNoise(portable.Pow(x, y)))
})

var sumFunc = define(cty.DynamicPseudoType, cty.Number, []string{"list"}, func(args []cty.Value) (cty.Value, error) {
	list, err := listArgument(args, 0)
	if err != nil {
		return cty.NilVal, err
	}
	terms, err := exactAll(list)
	total := new(big.Rat)
	for _, term := range terms {
		total.Add(total, term)
	}
	if err != nil {
		return cty.NilVal, err
	}
	return fromExact(total)
})

var tonumberFunc = define(cty.Number, cty.Number, []string{"value"}, func(args []cty.Value) (cty.Value, error) { return args[0], nil })

var bytesFunc = define(cty.String, cty.Number, []string{"size"}, func(args []cty.Value) (cty.Value, error) {
	bytes, err := param.ParseSize(args[0].AsString())
	return cty.NumberIntVal(bytes), err
})

var secondsFunc = define(cty.String, cty.Number, []string{"time"}, func(args []cty.Value) (cty.Value, error) {
	time, err := param.ParseDuration(args[0].AsString())
	if err != nil {
		return cty.NilVal, err
	}
	return fromExact(big.NewRat(int64(time), 1e9))
})
