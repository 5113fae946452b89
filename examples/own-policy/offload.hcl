# The policy in main.go against an always-on array.

repeats  = 3
baseline = "normal"

axes {
  read_ratio = [0.1, 0.3, 0.5]
  timeout    = ["10s", "1m"]
}

workload "zipf" {
  rate       = 0.2
  read_ratio = axis.read_ratio
}

system "normal" {
  data_disks = 16
  replicas   = 1
}

system "offload" {
  data_disks   = 16
  idle_timeout = axis.timeout
}

claim "offloading_saves_energy_when_writes_dominate" {
  that = ci_low("energy_saving", { system = "offload", read_ratio = 0.1, timeout = "10s" }) > 0
}
