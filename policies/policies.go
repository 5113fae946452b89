// Package policies lists the built-in storage systems. Each lives in a file of
// its own under internal, and has one line here.
package policies

import (
	"slices"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/policies/internal/array"
)

// All returns the built-in policies.
func All() []*engine.PolicyKind {
	return slices.Concat([]*engine.PolicyKind{array.Normal, array.MAID, array.RAPoSDA}, tiers, archives)
}
