//go:build external && linux

package cli

import (
	"os"
	"path/filepath"
	"testing"
)

func TestExternalSlurmResubmitsACancelledTask(t *testing.T) {
	d := newDesk(t, awkward)
	c := startCluster(t)
	const dir = "out %a/it's"
	variables := []string{"--var", "note=" + awkward + `\`, "--var", "trace=$trace 'x'.csv"}
	d.must(os.Rename("requests.csv", "$trace 'x'.csv"))
	submit := append([]string{"submit", "sweep.hcl", "-o", dir}, variables...)

	// Task 3 has the probes 2, 5, 8 and 11, and on one core it does them in that order.
	hold := filepath.Join(d.probes, "hold-8")
	d.write(hold, "")
	output := d.call(0, "12 of 12 runs to do, in 3 tasks", append(submit, "--tasks", "10", "--", "--hold", "--comment", awkward, "--export=ALL")...)
	d.wantText(output, "at most 3 tasks")
	d.wantText(d.call(0, ": queued, 0 of 12", "status", dir), "pending (JobHeldUser)", "pending (Dependency)")
	d.call(statusBadInput, "still queued or running", submit...)
	d.write("sweep.hcl", "edited while the jobs wait")
	sent := d.status(dir).Slurm
	c.command("scontrol", "release", sent.Array)

	c.until("all is done but for the probe that is held", func() bool { return d.status(dir).Finished == 10 })
	d.call(0, ": running, 10 of 12", "status", dir)
	c.command("scancel", sent.Array+"_3")
	c.awaitEmptyQueue()
	d.wantText(d.read(filepath.Join(sent.Folder, "task-3.log")), "CANCELLED", "2 of 4 runs finished in shard 3/3")
	d.wantText(d.read(filepath.Join(sent.Folder, "merge.log")), "lack 2 of the 12 runs", "at n = 8,", "at n = 11,", "did not finish: 3.")
	d.wantText(d.call(0, ": incomplete, 10 of 12", "status", dir), "cancelled")
	d.wantProbesRun(9)

	d.must(os.Remove(hold))
	d.write("sweep.hcl", probeSweep)
	submit = append(submit, "--var", "n=13", "--tasks", "2", "--wait", "--", "--cpus-per-task", "3", "--mem=900M", "--array=%1")
	d.wantText(d.call(0, "14 of 14 runs finished", submit...), "4 of 14 runs to do", "claim saves: holds")
	d.wantProbesRun(4)
	d.wantText(d.read(filepath.Join(d.status(dir).Slurm.Folder, "task-1.log")), "3 at a time")
	d.wantTablesOfRun(dir, append(variables, "--var", "n=13")...)
}

func TestExternalSlurmOnWholeNodes(t *testing.T) {
	d := newDesk(t, `back\slash %j`)
	c := startCluster(t)
	d.write("sweep.hcl", smallRuns)
	submit := []string{"submit", "sweep.hcl", "--var", "repeats=20", "--wait"}
	d.call(statusFailed, "nothing was submitted", append(submit, "--", "--partition=none")...)
	d.call(0, "60 of 60 runs finished", append(submit, "--", "--exclusive", "--export=NONE")...)
	c.awaitEmptyQueue()
	d.wantText(d.read("out/sweep/shards/submission-1/task-2.log"), "in shard 2/3", "4 at a time")
	d.wantTablesOfRun("out/sweep", "--var", "repeats=20")
	d.call(0, "", "verify", "out/sweep")
}
