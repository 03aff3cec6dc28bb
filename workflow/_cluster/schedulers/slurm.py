"""Slurm. Its scripts come from templates/scheduler/slurm.sh.j2."""

import os
import re
from collections.abc import Iterator, Sequence

from nanovisc.workflow._cluster.schedulers.queue import Queue, QueuedJob, after_any


class Slurm(Queue):
    job_id_variable = "SLURM_JOB_ID"
    submit_program = "sbatch"

    def check(self, script: str) -> None:
        self._call(["sbatch", "--test-only"], script)

    def postpone(self, job_id: str, after: Sequence[str]) -> None:
        self._call(["scontrol", "update", f"JobId={job_id}", f"Dependency={after_any(after)}"])

    def cancel(self, job_ids: Sequence[str]) -> None:
        self._call(["scancel", *job_ids])

    def _users_jobs(self) -> Iterator[QueuedJob]:
        command = ["squeue", "--all", "--noheader", f"--user={os.getuid()}", "--format=%i|%t|%j"]
        for job_id, code, name in re.findall(r"^(\d+)\|(\w+)\|(.*)", self._call(command), re.M):
            yield QueuedJob(
                job_id, name, "running" if code == "R" else "ending" if code == "CG" else "waiting"
            )

    def _submit_command(self, after: Sequence[str], delay_s: int) -> list[str]:
        dependency = [f"--dependency={after_any(after)}"] if after else []
        begin = [f"--begin=now+{delay_s}"] if delay_s else []
        return ["sbatch", "--parsable", *dependency, *begin]
