# Where does a cache pay? Disk count, read ratio, Zipf s and cache size together.
#
# normal has no cache, so it runs once for all cache sizes.

repeats  = 3
baseline = "normal"

variable "hours" { default = 4 } # spingrid run design-space.hcl --var hours=12

axes {
  disks      = [32, 64, 128]
  read_ratio = [0.3, 0.5, 0.7]
  s          = range(1.0, 1.7, 0.2)
  cache      = ["1GB", "10GB", "100GB"]
}

workload "zipf" {
  duration   = "${var.hours}h"
  rate       = 10
  s          = axis.s
  read_ratio = axis.read_ratio
}

system "normal" {
  data_disks = axis.disks
}

system "maid" {
  data_disks = axis.disks
  cache_size = axis.cache
}

system "raposda" {
  data_disks = axis.disks
  cache_size = axis.cache
}
