"""The commands that act on a campaign folder."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nanovisc.analysis import NanoviscError
from nanovisc.workflow._cli.cluster import MachineOption
from nanovisc.workflow._cli.output import JsonFlag, print_json, tell

if TYPE_CHECKING:
    from nanovisc.workflow._campaign.campaign import Campaign

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]
_MOST_ROWS = 60
_INTERRUPTED = 130


class Preset(StrEnum):
    DEMO = "demo"
    WATER = "water"
    REFERENCE = "reference"
    PAPER = "paper"
    PAPER_BOX = "paper-box"
    HUANG2023 = "huang2023"


class ShippedForceField(StrEnum):
    CLAYFF = "clayff"
    HUANG2023 = "huang2023"


class MethodChoice(StrEnum):
    GREEN_KUBO = "green-kubo"
    FLOW = "flow"


def init(
    directory: Directory,
    preset: Annotated[Preset, typer.Option(help="The campaign to start from.")] = Preset.DEMO,
    forcefield: Annotated[
        ShippedForceField | None, typer.Option(help="In place of the preset's own.")
    ] = None,
    method: Annotated[
        MethodChoice | None, typer.Option(help="How the viscosity is measured: docs/flow.md.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented campaign.toml and a project.py, and estimate the cost."""
    from nanovisc.workflow._campaign.presets import write_preset
    from nanovisc.workflow._pipeline.status import expected_surface_error_percent

    write_preset(directory, preset.value, forcefield and forcefield.value, method and method.value)
    campaign = _load(directory)
    summary, surface_error = _summary(campaign), expected_surface_error_percent(campaign)
    if as_json:
        print_json(summary | {"surface_error_percent": surface_error})
        return
    print(f"Wrote {directory / 'campaign.toml'}: {summary['jobs']} jobs.")
    for line in _flow_lines(summary):
        print(line)
    print(_cost_sentence(summary))
    if surface_error:
        print(f"At its targets, that gives the fitted surface to about {surface_error:.1f}%.")
    print(f"Next: nanovisc run {shlex.quote(str(directory))}")


def run(
    directory: Directory,
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use. [default: all]")] = None,
    machine_file: MachineOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run or resume the campaign on this machine, through to its report."""
    from nanovisc.workflow._cli.progress import progress_display
    from nanovisc.workflow._cluster.engines import local_engines
    from nanovisc.workflow._pipeline.local import run_locally
    from nanovisc.workflow._simulation.engine import stop_on_signals

    campaign = _load(directory)
    engines = local_engines(campaign, cores, machine_file)
    with stop_on_signals() as stop, progress_display() as listener:
        run_locally(campaign, engines, stop, listener)
    if stop.is_set():
        tell("Stopped. Finished segments are kept: the same command carries on from there.")
        raise typer.Exit(_INTERRUPTED)
    summary = _summary(campaign)
    for line in _problem_lines(summary):
        tell(line)
    _write_outputs(campaign, summary, as_json)
    if unfinished := summary["jobs"] - summary["done"]:
        raise NanoviscError(f"{unfinished} of {summary['jobs']} jobs did not finish.")


def status(directory: Directory, as_json: JsonFlag = False) -> None:
    """Show progress, the precision reached, and failures with their reasons."""
    from nanovisc.workflow._cluster.record import chain_sentence, chain_status

    campaign = _load(directory)
    cluster = chain_status(campaign.directory)
    summary = _summary(campaign)
    if as_json:
        print_json(summary | {"cluster": cluster})
        return
    points = summary["points"]
    if len(points) > _MOST_ROWS:
        order = ["running", "failed", "out of reach", "budget spent", "waiting", "done", "shipped"]
        points = sorted(points, key=lambda point: order.index(point["state"]))[:_MOST_ROWS]
    width = max(len(point["label"]) for point in points)
    print(f"{'point':{width}}  {'state':12}  {'ps run/planned':>15}  viscosity, mPa·s")
    for point in points:
        lengths = f"{point['simulated_ps']}/{point['planned_ps']}"
        print(f"{point['label']:{width}}  {point['state']:12}  {lengths:>15}  {_precision(point)}")
    if hidden := len(summary["points"]) - len(points):
        print(f"... and {hidden} more points: --json lists them all.")
    print(
        "\n{jobs} jobs: {done} done, {running} running, {failed} failed. {simulated_ps} ps of "
        "production in {core_hours_spent:.2f} core-hours.".format(**summary)
    )
    for line in _flow_lines(summary):
        print(line)
    if not summary["finished"]:
        print(_cost_sentence(summary))
    if cluster:
        print(chain_sentence(cluster))
    for line in _problem_lines(summary):
        print(line)


def report(directory: Directory, as_json: JsonFlag = False) -> None:
    """Write results.csv, model.json and report.html from what is there so far."""
    campaign = _load(directory)
    _write_outputs(campaign, _summary(campaign), as_json)


def retry(
    directory: Directory,
    jobs: Annotated[
        list[str] | None,
        typer.Argument(help="Job ids, or their starts. [default: all that failed]"),
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Build anew, and set the job's old segments aside.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Let failed jobs go on from their last good checkpoint, with new random seeds."""
    from nanovisc.workflow._pipeline.retry import retry_failed

    retried = retry_failed(_load(directory), jobs or [], restart=restart)
    if as_json:
        print_json({"retried": retried})
    elif retried:
        print(f"{len(retried)} failed job(s) will go on at the next `run` or `submit`.")
    else:
        print("No job has failed.")


def _load(directory: Path) -> "Campaign":
    from nanovisc.workflow._campaign.campaign import load_campaign

    return load_campaign(directory)


def _summary(campaign: "Campaign") -> dict[str, Any]:
    from nanovisc.workflow._pipeline.status import campaign_status
    from nanovisc.workflow._pipeline.survey import survey

    return campaign_status(survey(campaign))


def _write_outputs(campaign: "Campaign", summary: dict[str, Any], as_json: bool) -> None:
    from nanovisc.workflow._pipeline.reporting import report_campaign

    paths = {name: path and str(path) for name, path in vars(report_campaign(campaign)).items()}
    if as_json:
        print_json(summary | paths)
    else:
        print("\n".join(f"{name.capitalize()}: {path}" for name, path in paths.items() if path))


def _precision(point: dict[str, Any]) -> str:
    value, error = point["viscosity_mPa_s"], point["stderr_mPa_s"]
    if value is None:
        return ""
    note = "" if point["converged"] else ", not converged"
    return f"{value:.3f} ± {error:.3f} ({error / value:.1%}{note})"


def _flow_lines(summary: dict[str, Any]) -> list[str]:
    if not (points := [point for point in summary["points"] if "strain_swing" in point]):
        return []

    def span(key: str) -> str:
        ends = (f"{end(point[key] for point in points):.2g}" for end in (min, max))
        return " to ".join(dict.fromkeys(ends))

    return [
        f"The flow runs at {span('strain_rate_per_ps')}/ps and turns back after a strain of "
        f"{span('strain_swing')}, so the narrowest edge of a box is {span('narrowest_edge_A')} Å."
    ]


def _cost_sentence(summary: dict[str, Any]) -> str:
    likely, most = (
        f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
        for hours in (summary["core_hours_likely"], summary["core_hours_at_most"])
    )
    more = f", and {most} if every point spends its budget" if most != likely else ""
    return f"Likely cost: {likely} core-hours{more} (speed from {summary['speed_source']})."


def _problem_lines(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"{word} {problem['job'][:10]} ({problem['label']}): {problem['reason']}"
        for word, key in (("failed", "failures"), ("interrupted", "interruptions"))
        for problem in summary[key]
    ]
    lines += [
        f"out of reach ({point['label']}): {point['verdict']}"
        for point in summary["points"]
        if point["state"] == "out of reach"
    ]
    if summary["failures"]:
        lines.append("`nanovisc retry DIR` lets failed jobs try again.")
    return lines
