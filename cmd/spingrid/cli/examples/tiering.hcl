# SSD tiering by next-access prediction against its rivals, on a synthetic workload.
#
# Shinyashiki, Iizawa, Ozawa, Arahori and Yokota, DEIM Forum 2016, D8-2. The sizes
# and times are the paper's. Its workloads are not: tiering-msr.hcl replays those.

repeats  = 10
baseline = "hdd_only"
interval = "1m"

axes {
  window    = [20, 50, 100]
  restraint = ["none", "time", "queue", "both"]
}

workload "hotspots" {
  duration = "1h"
}

system "next_access" {
  ssd_size       = "2GiB"
  extent_size    = "256MiB"
  long_term_size = "512MiB"
  long_interval  = "5m"
  window         = axis.window
  restraint      = axis.restraint
}

system "periodic" {
  ssd_size    = "2GiB"
  extent_size = "256MiB"
  period      = "10m"
}

system "flashcache" {
  ssd_size   = "2GiB"
  block_size = "4KiB"
}

system "hdd_only" {}

system "ssd_only" {}

# The paper's findings, tried on this workload. It tests the time and queue restraints.

locals {
  by_time  = { system = "next_access", window = 50, restraint = "time" }
  by_queue = { system = "next_access", window = 50, restraint = "queue" }
}

claim "the_window_changes_the_hit_ratio" {
  that = (ci_low("ssd_hit_ratio", { system = "next_access", window = 100, restraint = "queue" })
  > ci_high("ssd_hit_ratio", { system = "next_access", window = 20, restraint = "queue" }))
}

claim "queue_restraint_hits_more_than_periodic" {
  that = mean("ssd_hit_ratio", local.by_queue) > mean("ssd_hit_ratio", { system = "periodic" })
}

claim "queue_restraint_hits_more_than_flashcache" {
  that = mean("ssd_hit_ratio", local.by_queue) > mean("ssd_hit_ratio", { system = "flashcache" })
}

claim "time_restraint_answers_faster_than_queue_restraint" {
  that = mean("response_mean_s", local.by_time) < mean("response_mean_s", local.by_queue)
}

# A move takes 3 s, and a hot extent is due again sooner, so it is seldom allowed to move.
claim "time_restraint_hits_more_than_periodic" {
  that   = mean("ssd_hit_ratio", local.by_time) > mean("ssd_hit_ratio", { system = "periodic" })
  expect = false
}

claim "time_restraint_hits_more_than_flashcache" {
  that   = mean("ssd_hit_ratio", local.by_time) > mean("ssd_hit_ratio", { system = "flashcache" })
  expect = false
}

# It migrates about nine times as often as periodic tiering, and writes wait for migrations.
claim "time_restraint_answers_faster_than_periodic" {
  that   = mean("response_mean_s", local.by_time) < mean("response_mean_s", { system = "periodic" })
  expect = false
}

claim "time_restraint_answers_faster_than_flashcache" {
  that   = mean("response_mean_s", local.by_time) < mean("response_mean_s", { system = "flashcache" })
  expect = false
}
