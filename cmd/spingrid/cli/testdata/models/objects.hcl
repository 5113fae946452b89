# Every workload of whole objects, on every policy that serves one. Caches and
# disks are small, so that they evict, overflow and split.

baseline = "normal"
record   = ["timeline", "devices", "requests"]

axes {
  s       = concat([0, 1], logspace(0.5, 1.7, 2))
  sampler = ["exact", "continuous"]
}

workload "zipf" {
  duration = "6h"
  rate     = 0.3
  files    = 3000
  phases   = 2
  s        = axis.s
  sampler  = axis.sampler
}

workload "uploads" {
  duration  = "10d"
  files     = 1500
  file_size = "2MB"
}

system "normal" {
  data_disks = 12
}

system "maid" {
  data_disks = 12
  cache_size = "100MB"
}

system "raposda" {
  data_disks  = 12
  cache_size  = "100MB"
  memory_size = "50MB"
}

system "dht" {
  disk_capacity = "200MB"
  update_period = "2h"
}

system "hashed" {
  disk_capacity = "200MB"
}
