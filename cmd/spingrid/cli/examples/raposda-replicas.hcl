# RAPoSDA with three replicas, as in the 2013 paper: DGA or CS, Fix or Var.
#
# With the 24GB of memory that the paper prints, no buffer ever overflows, and the
# four variants tie exactly. With 240MB they differ.

repeats  = 5
baseline = "normal"

axes {
  disks      = [{ data = 60, cache = 6 }, { data = 90, cache = 9 }]
  memory     = ["240MB", "24GB"]
  layout     = ["dga", "cs"]
  thresholds = ["fix", "var"]
}

workload "zipf" {
  duration   = "5h"
  rate       = 30
  files      = 10000000
  file_size  = "32KB"
  s          = 1.2
  read_ratio = 0.3
}

system "normal" {
  data_disks = axis.disks.data
  replicas   = 3
}

system "raposda" {
  data_disks  = axis.disks.data
  cache_disks = axis.disks.cache
  replicas    = 3
  memories    = 3
  memory_size = axis.memory
  layout      = axis.layout
  thresholds  = axis.thresholds
  alpha       = 0.2
}
