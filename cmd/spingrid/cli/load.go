package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spingrid/spingrid/grid/sweep"
	"github.com/spingrid/spingrid/hcl"
)

func addVarFlag(cmd *cobra.Command) *[]string {
	return cmd.Flags().StringArray("var", nil, "set a variable of the sweep file, as `NAME=VALUE`; may be repeated")
}

// load reads a sweep file with the values of --var, and prints its warnings.
func (a *app) load(ctx context.Context, path string, vars []string) (*sweep.Sweep, error) {
	variables := map[string]string{}
	var errs []error
	for _, assignment := range vars {
		name, value, ok := strings.Cut(assignment, "=")
		if name = strings.TrimSpace(name); !ok || name == "" {
			errs = append(errs, fmt.Errorf("--var %q is not of the form NAME=VALUE; write, for example, --var hours=2", assignment))
			continue
		}
		variables[name] = value
	}
	s, err := hcl.Load(ctx, path, hcl.Options{Catalog: a.catalog, Variables: variables})
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, loadError(err)
	}
	for _, warning := range s.Warnings {
		a.warnf("%s", warning)
	}
	return s, nil
}

// loadError marks an error of [hcl.Load] as bad input, unless the machine is at fault.
func loadError(err error) error {
	if errors.As(err, new(*fs.PathError)) {
		return err
	}
	return badInput(err)
}
