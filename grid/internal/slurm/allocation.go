package slurm

import (
	"cmp"
	"os"
	"strconv"
)

// Allocation is what Slurm has given the running job. 0 stands for what it does not say.
type Allocation struct {
	// Task is the index in the array.
	Task int
	// Restarts counts the times that the job was put back in the queue.
	Restarts int
	Cores    int
	// Memory is in bytes.
	Memory int64
}

// Allocated reads the job's environment.
func Allocated() Allocation {
	number := func(name string) int {
		n, _ := strconv.ParseInt(os.Getenv(name), 10, 32)
		return int(max(n, 0))
	}
	a := Allocation{Task: number("SLURM_ARRAY_TASK_ID"), Restarts: number("SLURM_RESTART_COUNT")}
	// The first is what was given, which under --exclusive is more than was asked for.
	a.Cores = cmp.Or(number("SLURM_CPUS_ON_NODE"), number("SLURM_CPUS_PER_TASK"))
	a.Memory = cmp.Or(int64(number("SLURM_MEM_PER_NODE")), int64(number("SLURM_MEM_PER_CPU"))*int64(max(a.Cores, 1))) << 20
	return a
}
