package hcl

import "testing"

func TestBareNumbersTakeTheUnitOfTheirParameter(t *testing.T) {
	s := load(t, `
axes {
  hours   = [0.5, 2]
  watts   = [5, 6]
  timeout = [0, 30, null]
  pair    = [{ disks = 6, gb = 1 }, { disks = 9, gb = 2 }]
  doubled = [1, 2]
}
locals { length = "${axis.hours}h" }
device "mine" {
  like       = "deskstar-7k2000"
  idle_power = axis.watts
}
workload "steady" {
  duration = local.length
  table    = 2 * axis.doubled
}
system "cached" {
  disk         = "mine"
  idle_timeout = axis.timeout
  disks        = axis.pair.disks
  memory       = "${axis.pair.gb}GB"
}`)
	units := map[string]string{}
	for _, column := range s.Axes {
		units[column.Name] = column.Unit
	}
	equal(t, units, map[string]string{"hours": "h", "watts": "W", "timeout": "s", "pair_disks": "", "pair_gb": "GB", "doubled": ""})
}
