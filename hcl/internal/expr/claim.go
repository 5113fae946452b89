package expr

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/spingrid/spingrid/hcl/internal/diag"
	"github.com/spingrid/spingrid/hcl/internal/space"
)

// resultFunctions read the results of the sweep.
var resultFunctions = []string{"mean", "values", "ci_low", "ci_high"}

// Claim is one attempt to decide a claim.
type Claim struct {
	// Rehearsal is true before the sweep has run, when results are unknown values.
	Rehearsal bool
	// Read answers mean, values, ci_low and ci_high.
	Read func(Query) (cty.Value, hcl.Diagnostics)
	// Comparisons are those of results, in the order in which they were made.
	Comparisons []Comparison

	// failed holds Read's errors, which neither try nor can may hide.
	failed hcl.Diagnostics
}

// Query is one call of a function that reads results.
type Query struct {
	Function, Metric string
	// Selection has a value for each selected column.
	Selection             map[string]cty.Value
	MetricAt, SelectionAt hcl.Range
}

// Comparison is one that a claim made.
type Comparison struct {
	Left     float64
	Relation string
	Right    float64
	Holds    bool
}

// Decide evaluates the expression as a claim.
func (e *Expr) Decide(claim *Claim) (cty.Value, hcl.Diagnostics) {
	e.scope.claim = claim
	defer func() { e.scope.claim = nil }()
	if !claim.Rehearsal {
		e.scope.budget = budget{}
	}
	value, diags := e.Value(space.Point{})
	return value, append(claim.failed, diags...)
}

func (c *call) readResults(args []cty.Value) (cty.Value, hcl.Diagnostics) {
	usage := "write " + c.Name + `("energy_j", { system = "maid" })`
	claim := c.scope.claim
	if claim == nil {
		return cty.DynamicVal, diag.Errorf(c.NameRange, "use it in a claim's that", "%s reads results, which exist only after the sweep", c.Name)
	}
	if len(args) == 0 || len(args) > 2 || c.ExpandFinal {
		return cty.DynamicVal, diag.Errorf(c.Range(), usage, "%s takes a metric and a selection", c.Name)
	}
	// In a rehearsal, a result has a type before it has a value.
	open := func(arg cty.Value) bool {
		return !arg.IsKnown() && arg.Type() != cty.Number && !arg.Type().IsListType()
	}
	metric, named := Plain(args[0]).(string)
	if !named && !open(args[0]) || len(args) == 2 && !IsObject(args[1]) && !open(args[1]) {
		return cty.DynamicVal, diag.Errorf(c.Range(), usage, "%s takes the name of a metric, then an object that selects rows", c.Name)
	}
	if !cty.TupleVal(args).IsWhollyKnown() {
		return cty.DynamicVal, nil
	}
	query := Query{Function: c.Name, Metric: metric, MetricAt: c.Args[0].Range(), SelectionAt: c.Range()}
	if len(args) == 2 {
		query.Selection, query.SelectionAt = args[1].AsValueMap(), c.Args[1].Range()
	}
	c.scope.spend(c, stepsPerQuery)
	value, diags := claim.Read(query)
	if diags != nil {
		c.scope.spend(c, stepsPerDiagnostic)
		claim.failed = append(claim.failed, diags...)
		return cty.DynamicVal, nil
	}
	return value, nil
}

// stepsPerQuery bounds a claim to some tens of thousands of passes over the results.
const stepsPerQuery = 200
