# RAPoSDA against MAID and an always-on array, as in the 2011 paper.
#
# Hikida, Le and Yokota, "An Evaluation and Comparison of Power Reduction for
# Multiple Disk Drive Storage System". The sampler, the phases and the timeout are
# not in the paper; they are the settings of the authors' public simulator.

repeats  = 5
baseline = "normal"
interval = "30m"

axes {
  read_ratio = [0.7, 0.5, 0.3]
}

workload "zipf" {
  duration   = "12h"
  rate       = 25
  files      = 1000000
  file_size  = "1MB"
  s          = 1.2
  read_ratio = axis.read_ratio
  sampler    = "continuous"
  phases     = 4
}

system "normal" {
  data_disks = 128
  replicas   = 2
}

system "maid" {
  data_disks   = 128
  replicas     = 2
  cache_disks  = 1
  idle_timeout = "10s"
}

system "raposda" {
  data_disks   = 128
  replicas     = 2
  cache_disks  = 1
  idle_timeout = "10s"
  memories     = 2
  memory_size  = "16GB"
}
