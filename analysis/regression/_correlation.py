"""A model saved by `nanovisc fit`, among the correlations."""

import warnings
from pathlib import Path

import numpy as np

from nanovisc.analysis import RangeWarning
from nanovisc.analysis.correlations import Model
from nanovisc.analysis.materials import Array, Conditions
from nanovisc.analysis.regression._model import load_model
from nanovisc.analysis.regression._scope import SAME_SIZE
from nanovisc.analysis.regression._wording import baseline_name, span

_INPUTS = ("phi", "temperature_K", "sphericity")


def fitted_model(path: Path, *, name: str) -> Model:
    fit = load_model(path)

    def surface(s: Conditions, *fields: str) -> list[Array]:
        phi, kelvin, sphericity = np.broadcast_arrays(*(s[quantity] for quantity in _INPUTS))
        known = np.isfinite(phi + kelvin + sphericity) & (phi < 1)
        with warnings.catch_warnings(action="ignore", category=RangeWarning):
            result = fit.predict(
                phi=phi[known], temperature_K=kelvin[known], sphericity=sphericity[known]
            )
        columns = [np.full(known.shape, np.nan) for _ in fields]
        for column, field in zip(columns, fields, strict=True):
            column[known] = getattr(result, field)
        return columns

    def interval(s: Conditions, value: Array) -> tuple[Array, Array]:
        low, high = (np.where(np.isnan(value), np.nan, end) for end in surface(s, "low", "high"))
        return low, high

    low, high = fit.ranges["phi_percent"]
    terms = " ".join(f"{value:+.6g} {term}" for term, value in fit.coefficients.items())
    forcefield = f" with the {fit.forcefield} force field" if fit.forcefield else ""
    notes = [f"The ratio is to {baseline_name(fit)}."]
    ranges = {"phi": (low / 100, high / 100), **{key: fit.ranges[key] for key in _INPUTS[1:]}}
    if fit.diameter_range_nm:
        smallest, largest = fit.diameter_range_nm
        margin = SAME_SIZE**0.5
        ranges["diameter_nm"] = float(f"{smallest / margin:.2g}"), float(f"{largest * margin:.2g}")
        size = span(smallest, largest, ".2g")
        notes.append(f"Its particles are {size} nm across{', '.join(['', *fit.surfaces])}.")
    elif fit.forcefield:
        notes.append("The file does not give the particles' size: fit it again to record that.")
    if not fit.conclusive:
        notes.append("The fit is marked as not conclusive.")
    return Model(
        name=name,
        property="viscosity",
        equation=f"{terms} (phi in per cent, alpha the sphericity)",
        citation=f"nanovisc's regression on {fit.n} points{forcefield}",
        formula=lambda s, _: surface(s, "value")[0],
        needs=_INPUTS[1:],
        ranges=ranges,
        # A file of the first release names only its force field.
        particles=fit.particles or (("Al2O3",) if fit.forcefield else ()),
        fluids=fit.fluids or (("water",) if fit.forcefield else ()),
        notes=tuple(notes),
        interval=interval,
        interval_meaning="95% confidence interval of the fitted surface",
    )
