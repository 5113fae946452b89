// Package policies lists the built-in storage systems. Each lives in a file of
// its own under internal, and has one line here.
package policies

import (
	"slices"

	"github.com/spingrid/spingrid/engine"
)

// All returns the built-in policies.
func All() []*engine.PolicyKind {
	return slices.Concat(tiers, archives)
}
