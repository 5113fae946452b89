package policies

import "github.com/spingrid/spingrid/engine"

var archives = []*engine.PolicyKind{}
