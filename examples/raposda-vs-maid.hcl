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

# The paper's findings.

claim "savings_grow_as_reads_fall" {
  that = alltrue([for s in ["maid", "raposda"] :
    mean("energy_saving", { system = s, read_ratio = 0.3 }) > mean("energy_saving", { system = s, read_ratio = 0.5 }) &&
    mean("energy_saving", { system = s, read_ratio = 0.5 }) > mean("energy_saving", { system = s, read_ratio = 0.7 })
  ])
}

claim "raposda_beats_maid_from_half_reads" {
  that = alltrue([for r in [0.5, 0.7] :
    ci_low("energy_saving", { system = "raposda", read_ratio = r }) > ci_high("energy_saving", { system = "maid", read_ratio = r })
  ])
}

claim "maid_is_worse_than_normal_at_hour_2" {
  that = mean("energy_saving", { system = "maid", read_ratio = 0.7, time_s = 7200 }) < 0
}

claim "savings_move_under_3_points_after_hour_6" {
  that = alltrue([for s in ["maid", "raposda"] :
    abs(mean("energy_saving", { system = s, time_s = 43200 }) - mean("energy_saving", { system = s, time_s = 21600 })) < 0.03
  ])
}

claim "overflows_grow_with_writes" {
  that = mean("buffer_overflows", { system = "raposda", read_ratio = 0.3 }) > mean("buffer_overflows", { system = "raposda", read_ratio = 0.7 })
}

claim "normal_answers_first_then_raposda_then_maid" {
  that = alltrue([for r in [0.7, 0.5, 0.3] :
    mean("response_mean_s", { system = "normal", read_ratio = r }) < mean("response_mean_s", { system = "raposda", read_ratio = r }) &&
    mean("response_mean_s", { system = "raposda", read_ratio = r }) < mean("response_mean_s", { system = "maid", read_ratio = r })
  ])
}

claim "normal_answers_in_20_ms" {
  that = abs(mean("response_mean_s", { system = "normal" }) - 0.02) < 0.005
}

# These do not hold here; docs/reproduction.md says why.

claim "responses_take_seconds_as_in_table_5" {
  that   = mean("response_mean_s", { system = "maid", read_ratio = 0.7 }) > 9.55 / 2 || mean("response_mean_s", { system = "raposda", read_ratio = 0.7 }) > 5.75 / 2
  expect = false
}

claim "maid_overtakes_raposda_when_writes_dominate" {
  that   = mean("energy_saving", { system = "maid", read_ratio = 0.3 }) > mean("energy_saving", { system = "raposda", read_ratio = 0.3 })
  expect = false
}

claim "over_90_percent_of_reads_hit" {
  that   = mean("cache_hit_ratio", { system = "raposda" }) > 0.9
  expect = false
}
