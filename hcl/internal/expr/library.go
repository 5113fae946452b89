package expr

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/spingrid/spingrid/hcl/internal/diag"
)

type entry struct {
	function.Function
	// price, if not nil, pays in advance for work that can outgrow the arguments.
	price func(c *call, args []cty.Value)
}

// library holds the pure functions. Ours replace cty's where those depend on the
// processor (log, pow), drift (range), or take quadratic time.
var library = map[string]entry{
	"range":    {rangeFunc, nil},
	"linspace": {linspaceFunc, nil},
	"logspace": {logspaceFunc, nil},
	"bytes":    {bytesFunc, nil},
	"seconds":  {secondsFunc, nil},

	"abs":      {stdlib.AbsoluteFunc, nil},
	"ceil":     {stdlib.CeilFunc, nil},
	"floor":    {stdlib.FloorFunc, nil},
	"round":    {roundFunc, nil},
	"signum":   {signumFunc, nil},
	"min":      {stdlib.MinFunc, nil},
	"max":      {stdlib.MaxFunc, nil},
	"sum":      {sumFunc, priceSum},
	"sqrt":     {sqrtFunc, nil},
	"exp":      {expFunc, nil},
	"log":      {logFunc, nil},
	"pow":      {powFunc, priceFlat(100)},
	"parseint": {stdlib.ParseIntFunc, priceFlat(100)},

	"alltrue":         {quantifier(false), nil},
	"anytrue":         {quantifier(true), nil},
	"chunklist":       {stdlib.ChunklistFunc, pricePairs},
	"coalesce":        {stdlib.CoalesceFunc, pricePairs},
	"coalescelist":    {stdlib.CoalesceListFunc, pricePairs},
	"compact":         {stdlib.CompactFunc, pricePairs},
	"concat":          {concatFunc, nil},
	"contains":        {containsFunc, nil},
	"distinct":        {distinctFunc, nil},
	"element":         {stdlib.ElementFunc, nil},
	"flatten":         {stdlib.FlattenFunc, nil},
	"index":           {indexFunc, nil},
	"keys":            {stdlib.KeysFunc, nil},
	"length":          {lengthFunc, nil},
	"lookup":          {stdlib.LookupFunc, nil},
	"merge":           {stdlib.MergeFunc, nil},
	"reverse":         {stdlib.ReverseListFunc, nil},
	"setintersection": {stdlib.SetIntersectionFunc, priceSets},
	"setproduct":      {productFunc, priceProduct},
	"setsubtract":     {stdlib.SetSubtractFunc, priceSets},
	"setunion":        {stdlib.SetUnionFunc, priceSets},
	"slice":           {stdlib.SliceFunc, nil},
	"sort":            {sortFunc, nil},
	"values":          {stdlib.ValuesFunc, nil},
	"zipmap":          {stdlib.ZipmapFunc, pricePairs},

	"basename":   {basenameFunc, nil},
	"chomp":      {stdlib.ChompFunc, nil},
	"dirname":    {dirnameFunc, nil},
	"endswith":   {textTest(strings.HasSuffix), nil},
	"format":     {stdlib.FormatFunc, priceFormat},
	"formatlist": {stdlib.FormatListFunc, priceFormat},
	"join":       {stdlib.JoinFunc, priceJoin},
	"jsonencode": {stdlib.JSONEncodeFunc, nil},
	"lower":      {stdlib.LowerFunc, nil},
	"regex":      {stdlib.RegexFunc, priceSearch},
	"regexall":   {stdlib.RegexAllFunc, priceSearch},
	"replace":    {stdlib.ReplaceFunc, priceReplace},
	"split":      {stdlib.SplitFunc, nil},
	"startswith": {textTest(strings.HasPrefix), nil},
	"strlen":     {stdlib.StrlenFunc, nil},
	"substr":     {stdlib.SubstrFunc, nil},
	"title":      {stdlib.TitleFunc, nil},
	"trim":       {stdlib.TrimFunc, priceSearch},
	"trimprefix": {stdlib.TrimPrefixFunc, nil},
	"trimspace":  {stdlib.TrimSpaceFunc, nil},
	"trimsuffix": {stdlib.TrimSuffixFunc, nil},
	"upper":      {stdlib.UpperFunc, nil},

	"tobool":   {stdlib.MakeToFunc(cty.Bool), nil},
	"tolist":   {concatFunc, nil},
	"tomap":    {stdlib.MergeFunc, nil},
	"tonumber": {tonumberFunc, nil},
	"toset":    {stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)), priceSets},
	"tostring": {stdlib.MakeToFunc(cty.String), nil},
}

func priceFlat(steps float64) func(*call, []cty.Value) {
	return func(c *call, _ []cty.Value) { c.scope.spend(c, steps) }
}

func (c *call) parts(args []cty.Value) float64 {
	return float64(c.scope.weigh(c, cty.TupleVal(args), -1))
}

// pricePairs is for cty's way of finding a common type, which compares all pairs.
func pricePairs(c *call, args []cty.Value) {
	parts := c.parts(args)
	c.scope.spend(c, parts*parts/20)
}

// priceSets is for cty's sets, which hash numbers by ten digits and sort at each use.
func priceSets(c *call, args []cty.Value) {
	parts := c.parts(args)
	c.scope.spend(c, parts*parts)
}

func priceSum(c *call, args []cty.Value) { c.scope.spend(c, stepsPerCall*c.parts(args)) }

func length(value cty.Value) float64 {
	if text, ok := Text(value); ok {
		return float64(len(text))
	}
	if value.IsKnown() && !value.IsNull() {
		return float64(value.LengthInt())
	}
	return 0
}

func priceProduct(c *call, args []cty.Value) {
	count := 1.0
	for _, arg := range args {
		count *= max(1, length(arg))
	}
	if count > maxList {
		c.scope.refuse(c.Range(), "make each list an axis of its own, and add a sample block if the grid is too large",
			"setproduct would make %s elements, and the limit is %s", diag.Count(count), diag.Count(maxList))
	}
	c.scope.spend(c, count*float64(len(args)))
}

func priceJoin(c *call, args []cty.Value) {
	pricePairs(c, args)
	if len(args) > 0 {
		c.scope.spend(c, length(args[0])*c.parts(args)/bytesPerStep)
	}
}

func priceSearch(c *call, args []cty.Value) {
	if len(args) == 2 {
		c.scope.spend(c, (1+length(args[0]))*(1+length(args[1]))/bytesPerStep)
	}
}

func priceReplace(c *call, args []cty.Value) {
	if len(args) == 3 {
		text, _ := Text(args[0])
		old, _ := Text(args[1])
		c.scope.checkText(c, float64(strings.Count(text, old))*length(args[2]))
	}
}

// maxWidth bounds the width and the precision of a format's verb.
const maxWidth = 1000

var verb = regexp.MustCompile(`%%|%[-+ #0]*(\d*)(?:\.(\d*))?`)

func priceFormat(c *call, args []cty.Value) {
	if len(args) == 0 {
		return
	}
	format, _ := Text(args[0])
	rows, longest := 1.0, 0
	for _, arg := range args[1:] {
		items := []cty.Value{arg}
		if c.Name == "formatlist" && arg.IsKnown() && IsList(arg) {
			items = arg.AsValueSlice()
		}
		rows = max(rows, float64(len(items)))
		for _, item := range items {
			longest = max(longest, len(Format(item)))
			if text, ok := Plain(item).(string); ok && outOfRange(text) {
				c.scope.refuse(c.Range(), rangeRemedy, "%s is out of range", Format(item))
			}
		}
	}
	bytes := float64(len(format))
	for _, match := range verb.FindAllStringSubmatch(format, -1) {
		bytes += float64(longest)
		for _, digits := range match[1:] {
			width, _ := strconv.ParseFloat("0"+digits, 64)
			if width > maxWidth {
				c.scope.refuse(c.Range(), "use a smaller one", "the width or precision %s is above the limit of %d", digits, maxWidth)
			}
			bytes += width
		}
	}
	c.scope.spend(c, rows*(stepsPerNode+bytes/bytesPerStep))
}
