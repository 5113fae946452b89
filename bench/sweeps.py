"""Runs the real binary on a sweep file and measures the whole process."""

import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float
    runs: int
    requests: int

    @property
    def ns_per_request(self) -> float:
        return self.cpu_s * 1e9 / self.requests


@dataclass(frozen=True)
class Spingrid:
    program: Path
    scratch: Path

    @property
    def results(self) -> Path:
        """The folder of the latest sweep."""
        return self.scratch / "results"

    def run(self, sweep: str, workers: int = 1, **variables: object) -> Cost:
        shutil.rmtree(self.results, ignore_errors=True)
        command = [str(self.program), "run", str(HERE / f"{sweep}.hcl"), "-o", str(self.results), "--quiet"]
        command += ["-j", str(workers), *(f"--var={name}={value}" for name, value in variables.items())]
        # Go's own threads, such as the collector's, get no core that the workers lack.
        environment = os.environ | {"GOMAXPROCS": str(workers)}
        with tempfile.TemporaryFile() as output:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
            _, status, usage = os.wait4(process.pid, 0)
            wall_s = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode != 0:
                output.seek(0)
                raise SystemExit(f"{' '.join(command)} failed:\n{output.read().decode()}")
        requests = pq.read_table(self.results / "runs.parquet", columns=["requests"])["requests"].to_pylist()
        return Cost(usage.ru_utime + usage.ru_stime, wall_s, len(requests), sum(requests))
