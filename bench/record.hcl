# Records the 2011 workload's requests for the other simulators.

record = ["requests"]

variable "hours" { default = 12 }

workload "zipf" {
  duration = "${var.hours}h"
  sampler  = "continuous"
  phases   = 4
}

system "normal" {}
