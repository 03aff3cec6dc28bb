"""Renew the tables and figures of docs/results.md from the shipped results.

python docs/write_results.py
"""

import re
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from clump_results import clump_parts
from conclusions import conclusion_parts
from markdown_table import table
from shape_results import shape_parts
from surface_results import surface_parts

from nanovisc.analysis.correlations import water_viscosity_mPa_s
from nanovisc.analysis.regression import VARIABLES, Fit, fit_layer, fit_viscosity, signed_parts
from nanovisc.analysis.regression._shipped import shipped_results
from nanovisc.analysis.regression._wording import (
    HUANG_TOLERANCE,
    SYMBOLS,
    huang_coefficients,
    interval,
    term_list,
)
from nanovisc.analysis.report._data_figures import water_against_iapws
from nanovisc.analysis.report._drawing import STYLE
from nanovisc.analysis.report._model_figures import parity
from nanovisc.analysis.report._results import published

DOCS = Path(__file__).parent
BASELINES = {"huang2023": "iapws", "clayff": "simulated"}
TITLES = {"huang2023": "`huang2023` over real water", "clayff": "`clayff` over its own water"}
# The paper's R², RMSE, AICc and BIC. It does not name the term of each step.
TABLE_3 = (
    "0.024, 0.209, -12.6, -6.9",
    "0.851, 0.082, -117.4, -110.0",
    "0.925, 0.059, -153.8, -144.8",
    "0.943, 0.052, -167.6, -157.0",
    "0.953, 0.048, -175.1, -163.1",
    "**0.961, 0.044, -183.7, -170.4**",
    "0.962, 0.044, -182.3, -167.8",
)


def water_table(water: pd.DataFrame) -> str:
    rows = []
    for row in water.itertuples():
        real = float(water_viscosity_mPa_s(row.temperature_K))
        density = f"{row.density_kg_m3:.0f} ± {row.density_stderr_kg_m3:.0f}"
        viscosity = f"{row.viscosity_mPa_s:.3f} ± {row.stderr_mPa_s:.3f}"
        gap = f"{row.viscosity_mPa_s / real - 1:+.0%}"
        rows.append(
            [f"`{row.forcefield}`", row.temperature_K, density, viscosity, f"{real:.3f}", gap]
        )
    return table(["Force field", "T, K", "ρ, kg/m³", "η, mPa·s", "IAPWS", "Difference"], rows)


def precision_table(results: dict[str, pd.DataFrame]) -> str:
    rows = []
    for name, everything in results.items():
        points = everything[everything["particle_count"] > 0]
        errors = 100 * points["stderr_mPa_s"] / points["viscosity_mPa_s"]
        rows.append(
            [
                f"`{name}`",
                len(points),
                points["converged"].sum(),
                f"{errors.min():.1f} to {errors.max():.1f}%",
                f"{everything['simulated_ps'].sum() / 1000:.1f}",
                f"{everything['core_hours'].sum():.1f}",
            ]
        )
    header = ["Force field", "Nanofluid points", "Converged", "Their errors"]
    return table([*header, "ns, with water", "Core-hours"], rows)


def box_table(results: dict[str, pd.DataFrame], box: pd.DataFrame) -> str:
    """Each point in the paper's box, below the small cell with the same particle and state."""
    rows = []
    for large in box[box["particle_count"] > 0].itertuples():
        cells = results[large.forcefield]
        is_same = (
            (cells["size_A"].astype(str) == str(large.size_A))
            & (cells["temperature_K"] == large.temperature_K)
            & np.isclose(cells["phi_designed_percent"], large.phi_designed_percent, rtol=0.01)
        )
        (small,) = cells[is_same].itertuples()
        rows += [
            [
                f"`{row.forcefield}`",
                row.particle_count,
                f"{row.simulated_ps / 1000:.1f}",
                f"{row.density_kg_m3:.0f} ± {row.density_stderr_kg_m3:.0f}",
                f"{row.bound_water_per_particle:.0f}",
                "yes" if row.aggregated else "no",
                f"{row.viscosity_mPa_s:.2f} ± {row.stderr_mPa_s:.2f}",
                f"{row.core_hours:.2f}",
            ]
            for row in (small, large)
        ]
    header = ["Force field", "Spheres", "ns", "ρ, kg/m³", "Bound waters each", "Aggregated"]
    return table([*header, "η, mPa·s", "Core-hours"], rows)


def campaign_table(everything: pd.DataFrame) -> str:
    points = everything.query("particle_count > 0").sort_values(
        ["particle_count", "temperature_K", "sphericity"]
    )
    real = water_viscosity_mPa_s(points["temperature_K"].to_numpy())
    eq5 = published("huang2023", *points[list(VARIABLES)].to_numpy().T)
    rows = [
        [
            row.particle_count,
            f"{row.temperature_K:g}",
            f"{row.sphericity:.2f}",
            f"{row.largest_cluster:.1f}",
            f"{row.viscosity_mPa_s / water:.2f} ± {row.stderr_mPa_s / water:.2f}",
            f"{by_eq5:.2f}",
        ]
        for row, water, by_eq5 in zip(points.itertuples(), real, eq5, strict=True)
    ]
    return table(["Particles", "T, K", "α", "Largest clump", "Over real water", "Eq. 5"], rows)


def coefficient_table(fits: dict[str, Fit]) -> str:
    def cell(fit: Fit, term: str) -> str:
        if fit.huang_form is None:
            return "not identified"
        found = fit.huang_form.loc[term]
        return f"{found['value']:.3g} ({interval(found['low'], found['high'], '.2g')})"

    rows = [
        [SYMBOLS[term], f"{value:.3g}", *(cell(fit, term) for fit in fits.values())]
        for term, value in huang_coefficients().items()
    ]
    return table(["Term", "Eq. 5", *TITLES.values()], rows)


def choice_table(results: dict[str, pd.DataFrame], fits: dict[str, Fit]) -> str:
    by_bic = [fit_viscosity(results[n], baseline=b, criterion="bic") for n, b in BASELINES.items()]
    rows = [
        ["Model by AICc", *(" ".join(signed_parts(fit.model)) for fit in fits.values())],
        ["Terms by AICc", *(term_list(fit.terms) for fit in fits.values())],
        ["Terms by BIC", *(term_list(fit.terms) for fit in by_bic)],
    ]
    for term in list(SYMBOLS)[1:]:
        shares = (
            "not identified"
            if term in fit.dropped
            else f"{fit.selection.loc[term, 'chosen_fraction']:.0%}"
            for fit in fits.values()
        )
        rows.append([f"Resamples that choose {SYMBOLS[term]}", *shares])
    return table(["", *TITLES.values()], rows)


def form_table(results: dict[str, pd.DataFrame]) -> str:
    """Both forms over the force field's own water, since the layer model is 1 without particles."""
    rows = []
    for name, everything in results.items():
        quadratic, layer = fit_viscosity(everything), fit_layer(everything)
        found = layer.intervals.loc["layer_nm"]
        rows.append(
            [
                f"`{name}`",
                f"{found['value']:.2f} ({interval(found['low'], found['high'], '.2f')})",
                f"{layer.aicc:.1f} / {quadratic.aicc:.1f}",
                f"{layer.loo_rmse:.3f} / {quadratic.loo_rmse:.3f}",
            ]
        )
    header = ["Force field", "Layer, nm", "AICc, layer / quadratic"]
    return table([*header, "Leave-one-out error, layer / quadratic"], rows)


def step_table(fits: dict[str, Fit]) -> str:
    def cell(fit: Fit, step: int) -> str:
        row = fit.steps.loc[step]
        scores = f"{row.r2:.3f}, {row.rmse:.3f}, {row.aicc:.1f}, {row.bic:.1f}"
        text = f"+ {term_list(row.added)}: {scores}"
        return f"**{text}**" if set(row.terms) == set(fit.terms) else text

    rows = [
        [step, printed, *(cell(fit, step) for fit in fits.values())]
        for step, printed in enumerate(TABLE_3, 1)
    ]
    return table(["Step", "The paper", *TITLES.values()], rows)


def conclusions(results: dict[str, pd.DataFrame], fits: dict[str, Fit]) -> tuple[str, str]:
    """Over its own water too, `huang2023` shows what the particles do without the water's error."""
    own = {"`huang2023` over its own water": fit_viscosity(results["huang2023"])}
    first, second = ({TITLES[name]: fits[name]} for name in BASELINES)
    return conclusion_parts(results, first | own | second)


def agreement_table(fits: dict[str, Fit]) -> str:
    rows = []
    for name, fit in fits.items():
        points = fit.points
        simulated = points["observed"] / points["huang2023"]
        surface = points["fitted"] / points["huang2023"] - 1
        rows.append(
            [
                TITLES[name],
                f"{simulated.mean():.2f} ± {simulated.sem():.2f}",
                f"{surface.min():+.0%} to {surface.max():+.0%}",
                f"{(surface.abs() <= HUANG_TOLERANCE).sum()} of {len(points)}",
            ]
        )
    return table(["", "Mean of simulated / Eq. 5", "Our surface over Eq. 5", "Within 9%"], rows)


def surface_table(fit: Fit) -> str:
    points = fit.points.sort_values(["temperature_K", "sphericity", "phi_percent"])
    where = {name: points[name].to_numpy() for name in ("temperature_K", "sphericity")}
    band = fit.model.predict(phi=points["phi_percent"].to_numpy() / 100, **where)
    rows = [
        [
            f"{row.temperature_K:g}",
            f"{row.sphericity:.2f}",
            f"{row.phi_percent:.1f}",
            f"{row.observed:.2f} ± {row.stderr:.2f}",
            f"{row.fitted:.2f} ({interval(low, high, '.2f')})",
            f"{row.huang2023:.2f}",
        ]
        for row, low, high in zip(
            points.itertuples(), *np.array([band.low, band.high]), strict=True
        )
    ]
    return table(["T, K", "α", "φ, %", "Simulated", "Our surface", "Eq. 5"], rows)


def main() -> None:
    results = {name: shipped_results(name) for name in BASELINES}
    fits = {name: fit_viscosity(results[name], baseline=BASELINES[name]) for name in BASELINES}
    water = pd.concat(rows[rows["particle_count"] == 0] for rows in results.values())
    with matplotlib.rc_context(STYLE):
        blocks, figures = {}, {}
        clumps = clump_parts(shipped_results("paper-huang2023"))
        for tables, drawn in (surface_parts(), shape_parts(), clumps):
            blocks |= tables
            figures |= drawn
        blocks["conclusions"], figures["conclusions"] = conclusions(results, fits)
        figures["water"] = water_against_iapws(water)
        for name, fit in fits.items():
            labels = ("Eq. 5 of Huang et al.", TITLES[name].replace("`", ""))
            figures[name] = parity(fit, "huang2023", "observed", labels)
    blocks |= {
        "water": water_table(water),
        "precision": precision_table(results),
        "box": box_table(results, shipped_results("paper-box")),
        "campaign": campaign_table(shipped_results("paper-huang2023")),
        "coefficients": coefficient_table(fits),
        "choice": choice_table(results, fits),
        "steps": step_table(fits),
        "forms": form_table(results),
        "agreement": agreement_table(fits),
        **{name: surface_table(fit) for name, fit in fits.items()},
    }
    page = DOCS / "results.md"
    text = re.sub(
        r"(<!-- table: (\w+) -->\n\n)(\|.*\n)*",
        lambda found: found[1] + blocks[found[2]],
        page.read_text(encoding="utf-8"),
    )
    page.write_text(text, encoding="utf-8")

    (DOCS / "figures").mkdir(exist_ok=True)
    for name, svg in figures.items():
        (DOCS / "figures" / f"{name}.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    main()
