# What is computed outside a run: the points that are drawn, and when repeats stop.

repeats  = 3
baseline = "normal"

axes {
  rate    = logspace(0.01, 1, 50)
  timeout = linspace(1, 60, 97)
}

sample {
  method = "lhs"
  points = 8
}

precision {
  metric      = "energy_saving"
  within      = 0.03
  max_repeats = 12
}

workload "zipf" {
  duration = "1h"
  files    = 1000
  rate     = axis.rate
}

system "normal" {
  data_disks = 8
}

system "maid" {
  data_disks   = 8
  idle_timeout = axis.timeout
}
