package cli

import (
	"path/filepath"
	"testing"
)

// BenchmarkSweeps runs whole sweeps of every policy, for profiling.
func BenchmarkSweeps(b *testing.B) {
	for _, c := range []struct {
		name string
		args []string
	}{
		{"grid", []string{"bench/grid.hcl"}},
		{"evicting", []string{"bench/grid.hcl", "--var", "cache=1GB"}},
		{"many-disks", []string{"bench/grid.hcl", "--var", "disks=10000"}},
		{"2011", []string{"examples/raposda-vs-maid.hcl"}},
		{"tiering", []string{"examples/tiering.hcl"}},
		{"dht", []string{"examples/dht.hcl", "--shard", "1/6"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				args := append([]string{"run", filepath.Join("../../..", c.args[0]), "-o", b.TempDir()}, c.args[1:]...)
				succeed(b, args...)
			}
		})
	}
}
