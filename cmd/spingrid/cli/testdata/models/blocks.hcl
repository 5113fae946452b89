# Every workload of byte ranges, on every policy that serves one.

baseline = "hdd_only"
record   = ["timeline", "devices", "requests"]

workload "hotspots" {
  duration     = "1h"
  rate         = 5
  volume_size  = "4GiB"
  spot_size    = "16MiB"
  drift_period = "20m"
  burst_period = "5m"
  burst_length = "20s"
}

workload "trace" {
  path  = "blocks.csv"
  speed = 1.7
}

system "hdd_only" {}
system "ssd_only" {}

system "next_access" {
  ssd_size       = "128MiB"
  long_term_size = "32MiB"
  extent_size    = "16MiB"
}

system "periodic" {
  ssd_size    = "128MiB"
  extent_size = "16MiB"
  period      = "5m"
}

system "flashcache" {
  ssd_size = "16MiB"
}

system "maid" {
  data_disks = 6
}

system "raposda" {
  data_disks  = 6
  memory_size = "10MB"
}
