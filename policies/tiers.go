package policies

import "github.com/spingrid/spingrid/engine"

var tiers = []*engine.PolicyKind{}
