"""The table of docs/flow.md, from a run of flow_rates.toml: python benchmarks/flow_rates.py DIR"""

import sys
from pathlib import Path

from nanovisc.workflow._pipeline import estimate, load_campaign, survey_campaign
from nanovisc.workflow._store import History

if __name__ == "__main__":
    print("| System | γ̇, 1/ps | ps | Cycles | Viscosity, mPa·s | Noise | Stated error | Replicas |")
    print("|---|---|---|---|---|---|---|---|")
    for status in survey_campaign(load_campaign(Path(sys.argv[1]))):
        state, histories = status.point.state, [History(job.folder) for job in status.usable]
        if not histories or not (
            cycles := len((found := estimate(status, histories)).cycles_mPa_s)
        ):
            continue
        system = f"{state.count} × {state.shape.kind}" if state.count else "Water"
        replicas = [f"{estimate(status, [each]).viscosity_mPa_s:.2f}" for each in histories]
        print(
            f"| {system}, {state.temperature_K:g} K | {state.flow.rate_per_ps:g} "
            f"| {found.simulated_ps:.0f} | {cycles} | {found.viscosity_mPa_s:.3f} "
            f"| {found.precision.fit_error(cycles) * found.viscosity_mPa_s:.3f} "
            f"| {found.stderr_mPa_s:.3f} | {', '.join(replicas) if len(replicas) > 1 else ''} |"
        )
