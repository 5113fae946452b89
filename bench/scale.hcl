# RAPoSDA with any number of runs, requests and files.

variable "runs" { default = 1 }
variable "requests" { default = 1000000 }
variable "files" { default = 1000000 }
variable "disks" { default = 128 }

repeats = var.runs

workload "zipf" {
  rate     = 25
  duration = var.requests / 25
  files    = var.files
}

system "raposda" {
  data_disks = var.disks
}
