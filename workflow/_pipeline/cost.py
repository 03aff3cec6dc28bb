"""What the remaining work will cost, from the best measurement of speed at hand."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from nanovisc.analysis import write_atomically
from nanovisc.workflow._fastpath import cache_directory, find_compiler
from nanovisc.workflow._pipeline.survey import PointStatus
from nanovisc.workflow._simulation import Job, has_avx512, method_of, steps_per_ps

# On the machines of docs/performance.md, with both cores busy: with and without the fast path.
_AVX512_ATOM_STEPS_PER_S = {True: 3.0e6, False: 2.0e5}
_OTHER_ATOM_STEPS_PER_S = {True: 1.8e6, False: 1.3e5}


@dataclass(frozen=True)
class Speed:
    atom_steps_per_core_second: float
    source: str

    def core_hours(self, atom_steps: float) -> float:
        return atom_steps / self.atom_steps_per_core_second / 3600


def measured_speed(statuses: Sequence[PointStatus]) -> Speed:
    progress = [job.progress for status in statuses for job in status.jobs]
    if core_seconds := sum(record.core_seconds for record in progress):
        atom_steps = sum(record.atom_steps for record in progress)
        return Speed(atom_steps / core_seconds, "this campaign's own runs")
    is_fast = statuses[0].point.run.fast_path
    with suppress(OSError, ValueError, KeyError):
        saved = json.loads(_benchmark_path().read_bytes())
        return Speed(saved["production" if is_fast else "stock"], "`nanovisc bench` here")
    reference = _AVX512_ATOM_STEPS_PER_S if has_avx512() else _OTHER_ATOM_STEPS_PER_S
    return Speed(
        reference[is_fast and find_compiler() is not None],
        "a reference machine; `nanovisc bench` measures this one",
    )


def save_benchmark(*, stock: float, production: float) -> None:
    """Keep both speeds, in atom-steps a second, for later estimates."""
    with suppress(OSError):
        _benchmark_path().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(_benchmark_path(), json.dumps({"stock": stock, "production": production}))


def _benchmark_path() -> Path:
    return cache_directory() / "speed.json"


def atom_steps_per_ps(job: Job) -> float:
    return job.state.estimated_atoms * steps_per_ps(job.state)


def remaining_atom_steps(jobs: Iterable[Job]) -> float:
    """The work that is planned and not yet done."""
    total = 0.0
    for job in jobs:
        if job.is_pending:
            run, progress = job.run, job.progress
            missing_ps = job.production_ps - progress.production_ps
            if not progress.equilibrated:
                missing_ps += max(0, run.npt_ps + run.nvt_ps - progress.equilibration_ps)
            total += missing_ps * atom_steps_per_ps(job)
    return total


def likely_extension_atom_steps(status: PointStatus) -> float:
    """What running to the target precision typically adds to the planned work."""
    run = status.point.run
    if not run.target_error_percent:
        return 0.0
    typical_ps = method_of(status.point.state).typical_ps(run, run.target_error_percent / 100)
    return _extension_atom_steps(status, min(typical_ps, run.budget_ps))


def unspent_budget_atom_steps(status: PointStatus) -> float:
    """The most that running to the target precision may add to the planned work."""
    run = status.point.run
    return _extension_atom_steps(status, run.budget_ps) if run.target_error_percent else 0.0


def _extension_atom_steps(status: PointStatus, total_ps: float) -> float:
    if status.is_settled:
        return 0.0
    planned_ps = sum(max(job.production_ps, job.progress.production_ps) for job in status.jobs)
    return max(0, total_ps - planned_ps) * atom_steps_per_ps(status.jobs[0])
