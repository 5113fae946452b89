package expr

import (
	"math/big"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/spingrid/spingrid/hcl/internal/diag"
)

// maxExactBits is the size of fraction past which an intermediate result is rounded.
const maxExactBits = 2500

func (c *compiler) binary(e *hclsyntax.BinaryOpExpr) hclsyntax.Expression {
	e.LHS, e.RHS = c.compile(e.LHS), c.compile(e.RHS)
	if relation, compares := relations[e.Op]; compares {
		return &comparison{BinaryOpExpr: e, relation: relation, scope: c.scope}
	}
	if e.Op.Type == cty.Bool {
		return &logical{e, c.scope}
	}
	return &arithmetic{e, c.scope}
}

type arithmetic struct {
	*hclsyntax.BinaryOpExpr
	scope *Scope
}

func (a *arithmetic) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	exact, diags := a.exact(ctx)
	if exact == nil {
		return cty.UnknownVal(cty.Number), diags
	}
	value, err := fromExact(exact)
	if err != nil {
		return value, diag.Errorf(a.Range(), rangeRemedy, "%v", err)
	}
	return value, nil
}

var exactOperations = map[*hclsyntax.Operation]func(z, x, y *big.Rat) *big.Rat{
	hclsyntax.OpAdd:      (*big.Rat).Add,
	hclsyntax.OpSubtract: (*big.Rat).Sub,
	hclsyntax.OpMultiply: (*big.Rat).Mul,
	hclsyntax.OpDivide:   (*big.Rat).Quo,
	hclsyntax.OpModulo: func(z, x, y *big.Rat) *big.Rat {
		whole := new(big.Rat).Quo(x, y)
		whole.SetInt(new(big.Int).Quo(whole.Num(), whole.Denom()))
		return z.Sub(x, whole.Mul(whole, y))
	},
}

// wholeOperations spare whole numbers the work of a common denominator.
var wholeOperations = map[*hclsyntax.Operation]func(z, x, y *big.Int) *big.Int{
	hclsyntax.OpAdd:      (*big.Int).Add,
	hclsyntax.OpSubtract: (*big.Int).Sub,
	hclsyntax.OpMultiply: (*big.Int).Mul,
	hclsyntax.OpModulo:   (*big.Int).Rem,
}

// exact is nil if the result is unknown.
func (a *arithmetic) exact(ctx *hcl.EvalContext) (*big.Rat, hcl.Diagnostics) {
	x, diags := operand(ctx, a.LHS)
	y, more := operand(ctx, a.RHS)
	if x == nil || y == nil {
		return nil, append(diags, more...)
	}
	if y.Sign() == 0 && (a.Op == hclsyntax.OpDivide || a.Op == hclsyntax.OpModulo) {
		return nil, diag.Errorf(a.Range(), "keep the divisor from being 0", "division by zero")
	}
	if whole, direct := wholeOperations[a.Op]; direct && x.IsInt() && y.IsInt() {
		whole(x.Num(), x.Num(), y.Num())
	} else {
		exactOperations[a.Op](x, x, y)
	}
	size := x.Num().BitLen() + x.Denom().BitLen()
	a.scope.spend(a, float64(stepsPerNode+size/16))
	if size > maxExactBits {
		rounded, err := fromExact(x)
		if err != nil {
			return nil, diag.Errorf(a.Range(), rangeRemedy, "%v", err)
		}
		x, _ = toExact(rounded)
	}
	return x, nil
}

func operand(ctx *hcl.EvalContext, e hclsyntax.Expression) (*big.Rat, hcl.Diagnostics) {
	if inner, ok := e.(*metered).Expression.(*arithmetic); ok {
		return inner.exact(ctx)
	}
	value, diags := e.Value(ctx)
	if diags.HasErrors() || !value.IsKnown() && (value.Type() == cty.Number || value.Type() == cty.DynamicPseudoType || value.Type() == cty.String) {
		return nil, diags
	}
	if exact, ok := toExact(value); ok {
		return exact, nil
	}
	return nil, notANumber(e, value)
}

func notANumber(at hcl.Expression, value cty.Value) hcl.Diagnostics {
	if value.Type() == cty.String {
		return diag.Errorf(at.Range(), `bytes("4GB") and seconds("2h") turn a size or a time into a number`, "%s is not a number", Format(value))
	}
	return diag.Errorf(at.Range(), "give a single number", "a number is needed here, not %s", describe(value))
}

func describe(value cty.Value) string {
	switch {
	case IsList(value):
		return "a list"
	case IsObject(value):
		return "an object"
	case !value.IsKnown():
		return "a " + value.Type().FriendlyName()
	}
	return Format(value)
}

type relation struct {
	symbol string
	// holds is the answer when the left side is less than, equal to and above the right.
	holds [3]bool
}

var relations = map[*hclsyntax.Operation]relation{
	hclsyntax.OpEqual:              {"==", [3]bool{false, true, false}},
	hclsyntax.OpNotEqual:           {"!=", [3]bool{true, false, true}},
	hclsyntax.OpLessThan:           {"<", [3]bool{true, false, false}},
	hclsyntax.OpLessThanOrEqual:    {"<=", [3]bool{true, true, false}},
	hclsyntax.OpGreaterThan:        {">", [3]bool{false, false, true}},
	hclsyntax.OpGreaterThanOrEqual: {">=", [3]bool{false, true, true}},
}

type comparison struct {
	*hclsyntax.BinaryOpExpr
	relation
	scope *Scope
	// These say what it met before the results were in. One that met only known
	// values has nothing to do with the results.
	metKnown, metUnknown bool
}

func (c *comparison) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	x, diags := c.LHS.Value(ctx)
	y, more := c.RHS.Value(ctx)
	if diags = append(diags, more...); diags.HasErrors() {
		return cty.UnknownVal(cty.Bool), diags
	}
	if ordered := c.holds[0] != c.holds[2]; ordered {
		x, diags = asNumber(c.LHS, x)
		y, more = asNumber(c.RHS, y)
		if diags = append(diags, more...); diags != nil {
			return cty.UnknownVal(cty.Bool), diags
		}
	}
	claim := c.scope.claim
	if !x.IsWhollyKnown() || !y.IsWhollyKnown() {
		c.metUnknown = true
		return cty.UnknownVal(cty.Bool), nil
	}
	if claim == nil || claim.Rehearsal {
		c.metKnown = true
	}
	if !isNumber(x) || !isNumber(y) {
		return cty.BoolVal(equal(x, y) == c.holds[1]), nil
	}
	holds := c.holds[x.AsBigFloat().Cmp(y.AsBigFloat())+1]
	if claim != nil && (c.metUnknown || !c.metKnown) {
		claim.Comparisons = append(claim.Comparisons, Comparison{toFloat(x), c.symbol, toFloat(y), holds})
	}
	return cty.BoolVal(holds), nil
}

// equal differs from HCL's == in that a list may equal a tuple, and a map an object.
func equal(x, y cty.Value) bool {
	if plain := Plain(x); plain != nil {
		return plain == Plain(y)
	}
	return Format(x) == Format(y)
}

func asNumber(at hcl.Expression, value cty.Value) (cty.Value, hcl.Diagnostics) {
	if isNumber(value) || !value.IsKnown() && !IsList(value) {
		return value, nil
	}
	if text, ok := Plain(value).(string); ok {
		if number, ok := ParseNumber(text); ok {
			return number, nil
		}
	}
	return value, notANumber(at, value)
}

// truth evaluates a condition.
func truth(ctx *hcl.EvalContext, e hcl.Expression) (cty.Value, hcl.Diagnostics) {
	value, diags := e.Value(ctx)
	if diags.HasErrors() {
		return cty.UnknownVal(cty.Bool), diags
	}
	converted, err := convert.Convert(value, cty.Bool)
	if err != nil || converted.IsNull() {
		return cty.UnknownVal(cty.Bool), diag.Errorf(e.Range(), "write a comparison", "true or false is needed here, not %s", describe(value))
	}
	return converted, nil
}

type logical struct {
	*hclsyntax.BinaryOpExpr
	scope *Scope
}

// Value stops early, except in a claim: there a selection without rows must not hide
// behind the other side.
func (l *logical) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	decisive := l.Op == hclsyntax.OpLogicalOr
	x, diags := truth(ctx, l.LHS)
	decided := x.IsKnown() && x.True() == decisive
	if decided && l.scope.claim == nil {
		return x, nil
	}
	y, more := truth(ctx, l.RHS)
	if decided || !x.IsKnown() {
		y = x
	}
	return y, append(diags, more...)
}

// conditional evaluates only the side that is taken, and leaves its type alone.
type conditional struct{ *hclsyntax.ConditionalExpr }

func (c *conditional) Value(ctx *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	condition, diags := truth(ctx, c.Condition)
	switch {
	case diags != nil:
		return cty.DynamicVal, diags
	case !condition.IsKnown():
		// Either side may be a guarded mistake, but a claim's selections are still checked.
		x, _ := c.TrueResult.Value(ctx)
		y, _ := c.FalseResult.Value(ctx)
		if x.Type().IsPrimitiveType() && x.Type().Equals(y.Type()) {
			return cty.UnknownVal(x.Type()), nil
		}
		return cty.DynamicVal, nil
	case condition.True():
		return c.TrueResult.Value(ctx)
	}
	return c.FalseResult.Value(ctx)
}
