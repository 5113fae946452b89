# Replays a trace of your own through an always-on array, MAID and RAPoSDA.
#
#   spingrid run replay-trace.hcl --var trace=usr_0.csv.gz
#
# `spingrid trace info FILE` shows how a file is read, and `spingrid describe trace`
# lists the settings for a window, a few volumes or columns of your own.

variable "trace" { type = "path" }
variable "disks" { default = 16 }

baseline = "normal"

workload "trace" {
  path = var.trace
}

system "normal" {
  data_disks = var.disks
  replicas   = 2
}

system "maid" {
  data_disks  = var.disks
  replicas    = 2
  cache_disks = 1
}

system "raposda" {
  data_disks  = var.disks
  replicas    = 2
  cache_disks = 1
  memories    = 2
  memory_size = "16GB"
}
