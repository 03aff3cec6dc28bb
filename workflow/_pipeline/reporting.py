"""From the workspace to `results.csv`, `model.json` and `report.html`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nanovisc.analysis import InputError
from nanovisc.analysis._files import write_atomically
from nanovisc.analysis.regression import Fit, fit_viscosity
from nanovisc.analysis.report._contents import (
    Failure,
    ParticlePicture,
    PointDetail,
    Progress,
    ReportContents,
    Trace,
)
from nanovisc.analysis.report._page import write_report
from nanovisc.analysis.structure import Structure, analyse_structure
from nanovisc.workflow._campaign.campaign import Campaign
from nanovisc.workflow._campaign.schema import SHORTEST_SERIES_PS
from nanovisc.workflow._pipeline.assessment import correct_progress, estimate
from nanovisc.workflow._pipeline.results import Measurement, result_row, results_table, typed_row
from nanovisc.workflow._pipeline.status import campaign_status
from nanovisc.workflow._pipeline.survey import PointStatus, point_id, survey
from nanovisc.workflow._simulation.methods import Method, method_of
from nanovisc.workflow._store.job import JobFolder, read_atoms
from nanovisc.workflow._store.segments import FRAME_INTERVAL_PS, History
from nanovisc.workflow._store.workspace import Workspace

_MOST_FRAMES = 200
_WATER_H, _ALUMINIUM = 2, 3


@dataclass(frozen=True)
class Outputs:
    results: Path
    report: Path
    model: Path | None


def report_campaign(campaign: Campaign) -> Outputs:
    """Analyse what is there so far. Only one point's series are in memory at a time."""
    statuses = survey(campaign)
    analysed = [_analyse(campaign, status) for status in statuses]
    table = results_table([row for row, _ in analysed if row])
    results_path = campaign.directory / "results.csv"
    write_atomically(results_path, table.to_csv(index=False, float_format="%.6g"))

    fit, no_fit_reason = _fit(campaign, table)
    model_path = campaign.directory / "model.json"
    if fit:
        write_atomically(model_path, fit.model.to_json())
    else:
        model_path.unlink(missing_ok=True)  # it would describe other data

    summary = campaign_status(statuses)
    failures = [
        Failure(job=f"{f['job'][:10]} ({f['label']})", reason=f["reason"])
        for f in summary["failures"]
    ]
    target = campaign.settings.run.target_error_percent
    contents = ReportContents(
        title=campaign.settings.title,
        results=table,
        progress=Progress(jobs=summary["jobs"], done=summary["done"], failures=failures),
        fit=fit,
        no_fit_reason=no_fit_reason,
        target_relative_error=target and target / 100,
        provenance=_provenance(campaign, table, summary),
        particles=_pictures(statuses),
        points=[detail for _, detail in analysed if detail.traces],
    )
    return Outputs(
        results_path, write_report(contents, campaign.directory), model_path if fit else None
    )


def _analyse(campaign: Campaign, status: PointStatus) -> tuple[dict[str, Any] | None, PointDetail]:
    if status.shipped:
        water_point = point_id(Workspace(campaign.directory).job(status.point.water))
        return typed_row(status.shipped) | {"water_point": water_point}, PointDetail(
            point=status.id
        )
    histories = {r.task.folder: History(r.task.folder) for r in status.replicas}
    usable = {}
    for replica in status.usable:
        folder = replica.task.folder
        production_ps = histories[folder].length_ps("production")
        if production_ps < replica.progress.production_ps:
            correct_progress(folder)
        if production_ps >= SHORTEST_SERIES_PS:
            usable[folder] = histories[folder]
    traces = [_trace(history) for history in histories.values() if history.of("npt")]
    label = status.point.state.label
    if not usable:
        return None, PointDetail(point=status.id, label=label, traces=traces)
    series = list(usable.values())
    method = method_of(status.point.state)
    structures = [found for job in usable.items() if (found := _structure(*job, method))]
    # Aggregation in any replica changes what the point measured.
    structure = max(structures, key=lambda found: found.aggregated_share, default=None)
    measurement = Measurement(status, series, estimate(status, series), structure)
    return result_row(campaign, measurement), PointDetail(
        point=status.id,
        label=label,
        traces=traces,
        curve=method.curve(series, status.point.run),
        verdict=measurement.estimate.verdict,
        structure=structure,
    )


def _trace(history: History) -> Trace:
    trace = np.concatenate([s.trace for s in history.segments if s.stage != "production"])
    return Trace(
        time_ps=np.arange(1.0, len(trace) + 1),
        density_kg_m3=trace["density_kg_m3"],
        temperature_K=trace["water_temperature_K"],
    )


def _structure(folder: JobFolder, history: History, method: Method) -> Structure | None:
    frames_A = history.joined("production", "frames_A")
    if len(frames_A) < 2:
        return None
    atoms = read_atoms(folder.built_data)
    heavy = atoms[atoms[:, 2] != _WATER_H].astype(int)
    every = slice(None, None, -(-len(frames_A) // _MOST_FRAMES))
    volume_A3 = history.joined("production", "trace")["volume_A3"].mean()
    designed_A = np.array(method.state.box_A)
    times_ps = FRAME_INTERVAL_PS * np.arange(1.0, len(frames_A) + 1)[every]
    return analyse_structure(
        frames_A[every],
        box_A=method.boxes_A(designed_A * (volume_A3 / designed_A.prod()) ** (1 / 3), times_ps),
        types=heavy[:, 2],
        molecules=heavy[:, 1],
        times_ps=times_ps,
        particle_volume_A3=folder.build_summary()["particle_volume_A3"],
    )


def _pictures(statuses: list[PointStatus]) -> list[ParticlePicture]:
    examples = {
        replica.task.state.shape: replica.task
        for status in statuses
        for replica in status.replicas
        if replica.task.state.shape and replica.progress.prepared
    }
    pictures = []
    for shape, task in examples.items():
        atoms, built = read_atoms(task.folder.built_data), task.folder.build_summary()
        particle = atoms[atoms[:, 1] == 1]
        pictures.append(
            ParticlePicture(
                label=f"{shape.kind} {' × '.join(f'{edge:.4g}' for edge in shape.size_A)} Å",
                positions_A=particle[:, 4:7] + particle[:, 7:10] * task.state.box_A,
                types=["Al" if kind == _ALUMINIUM else "O" for kind in particle[:, 2]],
                summary=f"{built['formula']}; sphericity {shape.sphericity:.3f} as designed, "
                f"{built['sphericity_measured']:.3f} on the atoms",
            )
        )
    return pictures


def _fit(campaign: Campaign, table: pd.DataFrame) -> tuple[Fit | None, str]:
    if not any(point.state.count for point in campaign.points):
        return None, "The campaign holds pure water only."
    has_particles = table["particle_count"] > 0
    ready = table[~has_particles | table["relative_viscosity"].notna()]
    try:
        return fit_viscosity(ready, **vars(campaign.settings.fit)), ""
    except InputError as error:
        return None, str(error)


def _provenance(campaign: Campaign, table: pd.DataFrame, summary: dict[str, Any]) -> dict[str, str]:
    numerics = campaign.settings.numerics
    recorded = {
        "nanovisc": "nanovisc_version",
        "LAMMPS": "lammps_version",
        "Processor": "cpu",
        "Fast path": "fast_path",
    }
    return {
        "Force field": campaign.forcefield.name,
        "Method": ", ".join(dict.fromkeys(point.state.method for point in campaign.points)),
        "Numerics": f"{numerics.timestep_fs:g} fs, {numerics.cutoff_A:g} Å cut-off, "
        f"Ewald accuracy {numerics.ewald_accuracy:g}",
        "Production": f"{summary['simulated_ps'] / 1000:g} ns",
        "Shipped points": str(sum(p["state"] == "shipped" for p in summary["points"]) or ""),
        "Cost": f"{summary['core_hours_spent']:.3g} core-hours",
        **{name: ", ".join(table[column].unique()) for name, column in recorded.items()},
    }
