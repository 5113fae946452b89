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

# The paper's findings. Those that need overflows are tried with the small memory.

claim "layouts_differ_by_about_one_point" {
  that = alltrue([for n in [60, 90] :
    abs(mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = n, layout = "dga" })
    - mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = n, layout = "cs" })) < 0.02
  ])
}

claim "dga_saves_more_and_answers_sooner_on_60_disks" {
  that = (mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 60, layout = "dga" })
    > mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 60, layout = "cs" }) &&
    mean("response_mean_s", { system = "raposda", memory = "240MB", disks_data = 60, layout = "dga" })
  < mean("response_mean_s", { system = "raposda", memory = "240MB", disks_data = 60, layout = "cs" }))
}

claim "fix_saves_more_on_60_disks" {
  that = (mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 60, thresholds = "fix" })
  > mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 60, thresholds = "var" }))
}

claim "var_spins_up_more" {
  that = (mean("spin_ups", { system = "raposda", memory = "240MB", thresholds = "var" })
  > mean("spin_ups", { system = "raposda", memory = "240MB", thresholds = "fix" }))
}

# These do not hold here; docs/reproduction.md says why.

claim "the_printed_set_up_overflows" {
  that   = mean("buffer_overflows", { system = "raposda", memory = "24GB" }) > 0
  expect = false
}

claim "cs_overflows_less_on_90_disks" {
  that = (mean("buffer_overflows", { system = "raposda", memory = "240MB", disks_data = 90, layout = "cs" })
  < mean("buffer_overflows", { system = "raposda", memory = "240MB", disks_data = 90, layout = "dga" }))
  expect = false
}

claim "var_saves_more_on_90_disks" {
  that = (mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 90, thresholds = "var" })
  > mean("energy_saving", { system = "raposda", memory = "240MB", disks_data = 90, thresholds = "fix" }))
  expect = false
}
