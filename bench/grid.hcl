# 72 RAPoSDA runs on the 2011 workload.

variable "hours" { default = 12 }
variable "cache" { default = "capacity" }
variable "disks" { default = 128 }

axes {
  read_ratio = [0.7, 0.5, 0.3]
  memory     = ["8GB", "16GB", "32GB"]
  timeout    = ["10s", "break_even"]
  layout     = ["dga", "cs"]
  thresholds = ["fix", "var"]
}

workload "zipf" {
  duration   = "${var.hours}h"
  read_ratio = axis.read_ratio
  sampler    = "continuous"
  phases     = 4
}

system "raposda" {
  data_disks   = var.disks
  cache_size   = var.cache
  memory_size  = axis.memory
  idle_timeout = axis.timeout
  layout       = axis.layout
  thresholds   = axis.thresholds
}
