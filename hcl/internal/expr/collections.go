package expr

import (
	"errors"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

// These functions keep the order and the types of elements, so that a list such as
// [10, "never"] passes through unchanged.

func listArgument(args []cty.Value, i int) ([]cty.Value, error) {
	if !IsList(args[i]) {
		return nil, function.NewArgErrorf(i, "a list is needed, not %s", describe(args[i]))
	}
	return args[i].AsValueSlice(), nil
}

// ofList declares a function whose first argument is a list.
func ofList(gives cty.Type, more []string, body func(list, more []cty.Value) (cty.Value, error)) function.Function {
	return define(cty.DynamicPseudoType, gives, append([]string{"list"}, more...), func(args []cty.Value) (cty.Value, error) {
		list, err := listArgument(args, 0)
		if err != nil {
			return cty.NilVal, err
		}
		return body(list, args[1:])
	})
}

// ofLists declares a function of any number of lists that gives a list.
func ofLists(body func(lists [][]cty.Value) []cty.Value) function.Function {
	return define(cty.DynamicPseudoType, cty.DynamicPseudoType, []string{"list", "..."}, func(args []cty.Value) (_ cty.Value, err error) {
		lists := make([][]cty.Value, len(args))
		for i := range args {
			if lists[i], err = listArgument(args, i); err != nil {
				return cty.NilVal, err
			}
		}
		return cty.TupleVal(body(lists)), nil
	})
}

var concatFunc = ofLists(func(lists [][]cty.Value) []cty.Value { return slices.Concat(lists...) })

var productFunc = ofLists(func(lists [][]cty.Value) []cty.Value {
	count := 1
	for _, list := range lists {
		count *= len(list)
	}
	rows := make([]cty.Value, count)
	row := make([]cty.Value, len(lists))
	for n := range rows {
		rest := n
		for i, list := range slices.Backward(lists) {
			row[i], rest = list[rest%len(list)], rest/len(list)
		}
		rows[n] = cty.TupleVal(row)
	}
	return rows
})

var distinctFunc = ofList(cty.DynamicPseudoType, nil, func(list, _ []cty.Value) (cty.Value, error) {
	seen := map[string]bool{}
	return cty.TupleVal(slices.DeleteFunc(list, func(element cty.Value) bool {
		key := Format(element)
		again := seen[key]
		seen[key] = true
		return again
	})), nil
})

// sortFunc puts numbers in numeric order, where cty's would make them text.
var sortFunc = ofList(cty.DynamicPseudoType, nil, func(list, _ []cty.Value) (cty.Value, error) {
	switch {
	case !slices.ContainsFunc(list, func(v cty.Value) bool { return !isNumber(v) }):
		slices.SortStableFunc(list, func(a, b cty.Value) int { return a.AsBigFloat().Cmp(b.AsBigFloat()) })
	case !slices.ContainsFunc(list, func(v cty.Value) bool { return v.IsNull() || v.Type() != cty.String }):
		slices.SortStableFunc(list, func(a, b cty.Value) int { return strings.Compare(a.AsString(), b.AsString()) })
	default:
		return cty.NilVal, errors.New("the list must be all numbers or all text")
	}
	return cty.TupleVal(list), nil
})

func find(list []cty.Value, value cty.Value) int {
	key := Format(value)
	return slices.IndexFunc(list, func(element cty.Value) bool { return Format(element) == key })
}

var containsFunc = ofList(cty.Bool, []string{"value"}, func(list, more []cty.Value) (cty.Value, error) {
	return cty.BoolVal(find(list, more[0]) >= 0), nil
})

var indexFunc = ofList(cty.Number, []string{"value"}, func(list, more []cty.Value) (cty.Value, error) {
	if i := find(list, more[0]); i >= 0 {
		return cty.NumberIntVal(int64(i)), nil
	}
	return cty.NilVal, errors.New("the value is not in the list")
})

// quantifier is anytrue if one true element decides, and alltrue if one false does.
func quantifier(decisive bool) function.Function {
	return ofList(cty.Bool, nil, func(list, _ []cty.Value) (cty.Value, error) {
		answer := !decisive
		for _, element := range list {
			truth, ok := Plain(element).(bool)
			if !ok {
				return cty.NilVal, function.NewArgErrorf(0, "%s is neither true nor false", describe(element))
			}
			if truth == decisive {
				answer = decisive
			}
		}
		return cty.BoolVal(answer), nil
	})
}

var lengthFunc = define(cty.DynamicPseudoType, cty.Number, []string{"value"}, func(args []cty.Value) (cty.Value, error) {
	switch value := args[0]; {
	case value.Type() == cty.String:
		return cty.NumberIntVal(int64(utf8.RuneCountInString(value.AsString()))), nil
	case value.CanIterateElements():
		return cty.NumberIntVal(int64(value.LengthInt())), nil
	}
	return cty.NilVal, function.NewArgErrorf(0, "a list, an object or text is needed")
})

func textTest(test func(text, part string) bool) function.Function {
	return define(cty.String, cty.Bool, []string{"text", "part"}, func(args []cty.Value) (cty.Value, error) {
		return cty.BoolVal(test(args[0].AsString(), args[1].AsString())), nil
	})
}

func ofPath(f func(string) string) function.Function {
	return define(cty.String, cty.String, []string{"path"}, func(args []cty.Value) (cty.Value, error) {
		return cty.StringVal(f(args[0].AsString())), nil
	})
}

var basenameFunc, dirnameFunc = ofPath(path.Base), ofPath(path.Dir)

// fileset takes a glob, or as in Terraform a folder and a glob, and then leaves the
// folder out of the names.
func fileset(glob func(string) ([]string, error)) function.Function {
	return define(cty.String, cty.DynamicPseudoType, []string{"pattern", "..."}, func(args []cty.Value) (cty.Value, error) {
		if len(args) > 2 {
			return cty.NilVal, errors.New("write fileset(pattern) or fileset(folder, pattern)")
		}
		folder := ""
		if len(args) == 2 && args[0].AsString() != "" {
			folder = strings.TrimSuffix(args[0].AsString(), "/") + "/"
		}
		names, err := glob(folder + args[len(args)-1].AsString())
		files := make([]cty.Value, len(names))
		for i, name := range names {
			files[i] = cty.StringVal(strings.TrimPrefix(name, folder))
		}
		return cty.TupleVal(files), err
	})
}
