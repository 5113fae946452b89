package cli

import (
	"fmt"

	"github.com/spingrid/spingrid/engine"
	"github.com/spingrid/spingrid/engine/workload"
	"github.com/spingrid/spingrid/policies"
)

func newCatalog(own []*engine.PolicyKind) (engine.Catalog, error) {
	catalog := engine.Catalog{
		Policies:  append(policies.All(), own...),
		Workloads: append(workload.All(), traceWorkload()),
		Devices:   engine.Presets(),
	}
	named := map[string]bool{}
	for _, kind := range catalog.Policies {
		if kind == nil || kind.Name == "" || kind.New == nil {
			return catalog, fmt.Errorf("a policy passed to cli.Main lacks its Name or New")
		}
		if named[kind.Name] {
			return catalog, fmt.Errorf("two policies are named %q; rename yours", kind.Name)
		}
		named[kind.Name] = true
	}
	return catalog, nil
}
