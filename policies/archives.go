package policies

import (
	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/policies/internal/dht"
)

var archives = []*engine.PolicyKind{dht.DHT, dht.Hashed}
