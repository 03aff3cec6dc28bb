"""Choosing how LAMMPS is started: launcher, switches, fast path, cores and GPUs."""

import os
import shlex
import tempfile
import threading
import warnings
from dataclasses import replace
from pathlib import Path

from nanovisc.analysis import InputError, NanoviscWarning
from nanovisc.workflow._campaign import CampaignSpec
from nanovisc.workflow._engines import placement
from nanovisc.workflow._engines.installation import (
    check_start,
    environment_of,
    inspect_lammps,
    require_features,
    setup_variables,
)
from nanovisc.workflow._engines.machine import PLACEHOLDERS, Lammps, load_machine
from nanovisc.workflow._engines.placement import available_cores
from nanovisc.workflow._fastpath import ensure_plugin
from nanovisc.workflow._simulation import Engine, mpich_file


def local_engines(
    campaign: CampaignSpec, cores: int | None, machine_file: Path | None = None
) -> list[Engine]:
    """One engine for each job that may run here at a time."""
    machine = load_machine(campaign.directory, machine_file)
    lammps = machine.lammps
    cores = cores or available_cores() * lammps.nodes
    slots = cores // lammps.cores
    if not slots:
        raise InputError(
            f"the machine file asks for {lammps.cores} cores a simulation, and there are {cores}: "
            "lower lammps.ranks or lammps.threads, or raise --cores."
        )
    if lammps.gpus or lammps.nodes > 1:
        slots = min(slots, machine.scheduler.simulations_per_job)
    engine = make_engine(lammps, slots, setup_variables(machine.setup))
    return _ready(campaign, lammps, _with_own_gpus(engine, lammps, slots))


def node_engines(
    campaign: CampaignSpec, lammps: Lammps, slots: int, *, whole_node: bool, stop: threading.Event
) -> list[Engine]:
    """The engines of a cluster job, each on cores and GPUs of its own."""
    engine = make_engine(lammps, slots)
    engines = _with_own_gpus(engine, lammps, slots)
    if slots > 1 and not _is_job_step(engine):
        cores = placement.physical_cores()
        shares = placement.share_cores(cores, slots, lammps.cores, whole_node=whole_node)
        engines = [replace(each, cpus=cpus) for each, cpus in zip(engines, shares, strict=True)]
    return _ready(campaign, lammps, engines, stop)


def make_engine(
    lammps: Lammps, slots: int = 1, variables: tuple[tuple[str, str], ...] = ()
) -> Engine:
    return Engine(
        launcher=tuple(_launcher(lammps, is_packed=slots > 1)),
        executable=lammps.executable and os.path.expanduser(lammps.executable),  # noqa: PTH111
        switches=(*_accelerator_switches(lammps), *shlex.split(lammps.package_options or "")),
        accelerator=lammps.accelerator,
        ranks=lammps.ranks,
        threads=lammps.threads,
        variables=variables,
    )


def can_use_fast_path(lammps: Lammps) -> bool:
    """The plugin is built against the wheel, and has no threaded or GPU styles."""
    return lammps.executable is None and lammps.accelerator == "none"


def fast_path(campaign: CampaignSpec) -> Path | None:
    """The plugin for this CPU, so call it on the node that simulates."""
    if not campaign.settings.run.fast_path:
        return None
    plugin = ensure_plugin()
    if plugin.library is None:
        warnings.warn(f"using the slower stock styles: {plugin.reason}", NanoviscWarning, 2)
    return plugin.library


def _ready(
    campaign: CampaignSpec,
    lammps: Lammps,
    engines: list[Engine],
    stop: threading.Event | None = None,
) -> list[Engine]:
    """Check the settings first, so that a wrong one is not taken for every job's own failure."""
    if lammps != Lammps():
        require_features(lammps, inspect_lammps(engines[0]))
        shared = campaign.directory if lammps.nodes > 1 else Path(tempfile.gettempdir())
        check_start(engines[0], shared, stop)
    with environment_of(engines[0]):
        plugin = fast_path(campaign) if can_use_fast_path(lammps) else None
    return [replace(engine, plugin=plugin) for engine in engines]


def _with_own_gpus(engine: Engine, lammps: Lammps, slots: int) -> list[Engine]:
    if _is_job_step(engine):
        return [engine] * slots
    shares = placement.share_gpus(engine.environment(), slots, lammps.gpus)
    return [replace(engine, variables=(*engine.variables, *share.items())) for share in shares]


def _is_job_step(engine: Engine) -> bool:
    """Slurm itself gives each step its cores and GPUs."""
    return any(Path(word).name == "srun" for word in engine.launcher)


def _accelerator_switches(lammps: Lammps) -> list[str]:
    """Each ends in its package command, which the user's own options continue."""
    if lammps.accelerator == "omp":
        return ["-sf", "omp", "-pk", "omp", str(lammps.threads)]
    if lammps.accelerator == "gpu":
        return ["-sf", "gpu", "-pk", "gpu", str(lammps.gpus)]
    if lammps.accelerator == "kokkos":
        gpus = ["g", str(lammps.gpus)] if lammps.gpus else []
        threads = ["t", str(lammps.threads)] if lammps.threads > 1 else []
        # Half lists with Newton's third law, as on the CPU. An MPI that is not GPU-aware
        # crashes on device buffers, and LAMMPS can tell only for some.
        package = ["-pk", "kokkos", "newton", "on", "neigh", "half", "gpu/aware", "off"]
        return ["-k", "on", *gpus, *threads, "-sf", "kk", *package]
    return []


def _launcher(lammps: Lammps, *, is_packed: bool) -> list[str]:
    if lammps.launcher:
        text = lammps.launcher
        for name in PLACEHOLDERS:
            text = text.replace(f"{{{name}}}", str(getattr(lammps, name)))
        return shlex.split(text)
    if lammps.ranks == 1:
        return []
    if "SLURM_JOB_ID" in os.environ:
        return _srun(lammps, is_packed=is_packed)
    own = None if lammps.executable else mpich_file("mpiexec")
    # Open MPI would bind each packed simulation to the same first cores.
    return [str(own or "mpiexec"), "-n", str(lammps.ranks), "--bind-to", "none"]


def _srun(lammps: Lammps, *, is_packed: bool) -> list[str]:
    command = [
        "srun",
        f"--nodes={lammps.nodes}",
        f"--ntasks={lammps.ranks}",
        # Since Slurm 22.05 a step does not inherit this from its job.
        f"--cpus-per-task={lammps.threads}",
        "--kill-on-bad-exit=1",
        "--export=ALL",
    ]
    if lammps.executable is None:
        command.append("--mpi=pmi2")
    if is_packed:
        # Or else the first step claims the job's cores, memory and GPUs, and the others wait.
        command += ["--exact", "--mem=0"]
        command += [f"--gres=gpu:{lammps.gpus}"] if lammps.gpus else []
    return command
