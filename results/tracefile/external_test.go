//go:build external

package tracefile_test

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// pandas must read a converted trace, and what it then saves must still be one.
func TestExternalPandasRoundTrip(t *testing.T) {
	const script = `
import sys
import pandas as pd
d = pd.read_parquet(sys.argv[1])
assert list(d.columns) == ["time_ns", "op", "volume", "offset_bytes", "size_bytes"]
assert str(pd.to_datetime(d.time_ns[0])) == "2007-02-22 17:00:00.000000100"
assert list(d.op) == ["read", "read", "write", "read", "read"] and d.size_bytes.sum() == 7168
d.assign(time_ns=pd.to_datetime(d.time_ns), op=d.op.astype("category"), size_bytes=d.size_bytes.astype("uint16"),
         notes=[[1.5]] * 5).to_parquet(sys.argv[2], row_group_size=2)
`
	path, saved := file(t, blocks), filepath.Join(t.TempDir(), "saved")
	python := cmp.Or(os.Getenv("SPINGRID_PYTHON"), "python3")
	if out, err := exec.CommandContext(t.Context(), python, "-c", script, convert(t, nil, path), saved).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	requireSameWorkload(t, withPaths(nil, path), withPaths(nil, saved))
}
