package policies

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/policies/internal/tier"
)

var tiers = []*engine.PolicyKind{tier.NextAccess, tier.Periodic, tier.Flashcache, tier.HDDOnly, tier.SSDOnly}
