"""Where each point stands, from the small records alone. Every runner decides from this."""

import itertools
import json
from dataclasses import dataclass, replace
from pathlib import Path

from nanovisc.workflow._campaign.campaign import Campaign, Point
from nanovisc.workflow._campaign.schema import Run
from nanovisc.workflow._pipeline.shipped import ShippedRow, shipped_row
from nanovisc.workflow._simulation.stages import Task
from nanovisc.workflow._store.job import JobFolder, Progress
from nanovisc.workflow._store.workspace import Workspace


@dataclass(frozen=True)
class Assessment:
    """A point's last estimate, and the lengths that were planned from it."""

    viscosity_mPa_s: float
    stderr_mPa_s: float
    converged: bool
    reached_target: bool
    evidence: list[list[int]]
    """Replica, attempt and production length of each series behind the estimate."""
    rule: list[float | None]
    planned_ps: list[int]
    verdict: str = ""
    within_reach: bool = True
    """False if no length would meet the target."""


@dataclass(frozen=True)
class Replica:
    task: Task
    progress: Progress

    @property
    def is_failed(self) -> bool:
        return self.progress.failure is not None

    @property
    def is_done(self) -> bool:
        return not self.is_failed and self.progress.production_ps >= self.task.production_ps

    @property
    def is_pending(self) -> bool:
        return not self.is_failed and not self.is_done


@dataclass(frozen=True)
class PointStatus:
    point: Point
    replicas: tuple[Replica, ...]
    assessment: Assessment | None
    shipped: ShippedRow | None = None
    """The row that stands in for running the point."""

    @property
    def id(self) -> str:
        return point_id(self.replicas[0].task.folder)

    @property
    def pending(self) -> list[Replica]:
        return [replica for replica in self.replicas if replica.is_pending]

    @property
    def usable(self) -> list[Replica]:
        """The replicas that have data and have failed no check."""
        return [r for r in self.replicas if r.progress.production_ps and not r.is_failed]

    @property
    def evidence(self) -> list[list[int]]:
        return [
            [r.task.state.replica, r.progress.attempt, r.progress.production_ps]
            for r in self.usable
        ]

    @property
    def needs_assessment(self) -> bool:
        """A plan is always run in full first: stopping midway could favour low readings."""
        if self.shipped or self.pending or not self.usable:
            return False
        last = self.assessment
        return not last or (last.evidence, last.rule) != (self.evidence, rule_of(self.point.run))

    @property
    def is_settled(self) -> bool:
        """Nothing is left to do, whether the point is done or has failed."""
        return not self.pending and not self.needs_assessment


def point_id(first_job: JobFolder) -> str:
    # The letter keeps a spreadsheet from reading 123e4 as a number.
    return f"p{first_job.id[:10]}"


def rule_of(run: Run) -> list[float | None]:
    """The settings that a plan depends on. A plan made under others is void."""
    return [run.target_error_percent, run.budget_ps, run.replica_limit_ps, run.slow_tail]


def assessment_path(first_job: JobFolder) -> Path:
    return first_job.path / "assessment.json"


def survey(campaign: Campaign) -> list[PointStatus]:
    workspace = Workspace(campaign.directory)
    return [survey_point(workspace, point) for point in campaign.points]


def survey_point(workspace: Workspace, point: Point) -> PointStatus:
    first_job = workspace.job(point.state)
    assessment = _read_assessment(first_job)
    planned_ps = (
        assessment.planned_ps if assessment and assessment.rule == rule_of(point.run) else []
    )
    replicas = []
    for number in itertools.count():
        state = replace(point.state, replica=number)
        folder = workspace.job(state) if number else first_job
        progress = folder.progress()
        production_ps = max(
            point.run.production_ps if number < point.run.replicas else 0,
            planned_ps[number] if number < len(planned_ps) else 0,
        )
        # Replicas beyond those asked for still count when an earlier run left them on disk.
        if not production_ps and not progress.production_ps and number >= len(planned_ps):
            break
        task = Task(folder, state, point.run, production_ps, first_job)
        replicas.append(Replica(task, progress))
    shipped = shipped_row(point_id(first_job), point.run)
    if shipped and float(shipped["simulated_ps"]) > sum(r.progress.production_ps for r in replicas):
        return _taken_as_shipped(point, replicas[0].task, shipped)
    return PointStatus(point, tuple(replicas), assessment)


def _taken_as_shipped(point: Point, first: Task, row: ShippedRow) -> PointStatus:
    assessment = Assessment(
        viscosity_mPa_s=float(row["viscosity_mPa_s"]),
        stderr_mPa_s=float(row["stderr_mPa_s"]),
        converged=True,
        reached_target=True,
        evidence=[],
        rule=rule_of(point.run),
        planned_ps=[],
        verdict="This result comes with nanovisc.",
    )
    nothing_to_run = Replica(replace(first, production_ps=0), Progress())
    return PointStatus(point, (nothing_to_run,), assessment, row)


def _read_assessment(first_job: JobFolder) -> Assessment | None:
    try:
        return Assessment(**json.loads(assessment_path(first_job).read_bytes()))
    except (FileNotFoundError, ValueError):
        return None  # it is made again from the segments
