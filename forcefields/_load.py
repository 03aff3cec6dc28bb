"""Reading and checking a force field's TOML file."""

import math
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from nanovisc.analysis import InputError
from nanovisc.analysis.readers import Section, read_settings, version, within
from nanovisc.forcefields._model import LABELS, TYPE_PAIRS, ForceField

SHIPPED = ("clayff", "huang2023")
FORMAT = 1
_UNIT = "Give it in the unit that the key names."

# A value is written as it was published; its key says how to convert it.
_TO_EPSILON_KCAL_MOL = {
    "epsilon_kcal_mol": 1.0,
    "d0_kcal_mol": 1.0,
    "epsilon_kJ_mol": 1 / 4.184,
    "epsilon_K": 0.0019872042586,
}
_TO_SIGMA_A = {"sigma_A": 1.0, "sigma_nm": 10.0, "r0_A": 2 ** (-1 / 6)}


class _LennardJones(Section):
    citation: Any = None
    epsilon_kcal_mol: float | None = None
    d0_kcal_mol: float | None = None
    epsilon_kJ_mol: float | None = None
    epsilon_K: float | None = None
    sigma_A: float | None = None
    sigma_nm: float | None = None
    r0_A: float | None = None

    def epsilon_and_sigma(self) -> tuple[float, float]:
        epsilon = self._converted(_TO_EPSILON_KCAL_MOL, 0, 20)
        if epsilon == 0 and not self.model_fields_set & _TO_SIGMA_A.keys():
            return 0.0, 0.0
        return epsilon, self._converted(_TO_SIGMA_A, 0.39 if epsilon else 0, 8)

    def _converted(self, factors: dict[str, float], low: float, high: float) -> float:
        if len(given := self.model_fields_set & factors.keys()) != 1:
            raise ValueError(f"give exactly one of {', '.join(factors)}.")
        (key,) = given
        value, low, high = getattr(self, key), low / factors[key], high / factors[key]
        if not low <= value <= high:
            raise ValueError(f"{key} = {value:g} is outside {low:.4g} to {high:.4g}. {_UNIT}")
        return value * factors[key]

    @model_validator(mode="after")
    def _converts(self) -> Self:
        self.epsilon_and_sigma()
        return self


class _SiteEntry(_LennardJones):
    mass_g_mol: Annotated[float, within(0.5, 300, _UNIT)]
    charge_e: Annotated[float, within(-4, 4, _UNIT)]


class _SiteTable(Section):
    water_oxygen: _SiteEntry
    water_hydrogen: _SiteEntry
    aluminium: _SiteEntry
    particle_oxygen: _SiteEntry


def _two_sites(labels: list[str]) -> list[str]:
    if len(labels) != 2 or not set(labels) <= set(LABELS):
        raise ValueError(f"must list two of {', '.join(LABELS)}.")
    return sorted(labels, key=LABELS.index)


class _PairEntry(_LennardJones):
    sites: Annotated[list[str], AfterValidator(_two_sites)]


class _Density(Section):
    temperature_K: Annotated[float, within(273, 400, _UNIT)]
    kg_m3: Annotated[float, within(700, 1250, _UNIT)]


class _WaterEntry(Section):
    citation: Any = None
    bond_length_A: Annotated[float, within(0.8, 1.2, _UNIT)]
    angle_degrees: Annotated[float, within(90, 130, _UNIT)]
    densities: list[_Density] = Field(default_factory=list)


def _one_line(name: str) -> str:
    if not name.isprintable():
        raise ValueError("must be one line of text.")
    return name


class _ForceFieldFile(Section):
    format: Annotated[float, version(FORMAT)] = FORMAT
    name: Annotated[str, AfterValidator(_one_line)] | None = None
    citation: Any = None
    water: _WaterEntry
    sites: _SiteTable
    pairs: list[_PairEntry] = Field(default_factory=list)


def load_forcefield(name_or_path: str | Path) -> ForceField:
    """Load `clayff`, `huang2023` or the TOML file at a path. A bad file is an InputError."""
    path = Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path in SHIPPED:
        path = Path(str(resources.files("nanovisc.forcefields") / f"{name_or_path}.toml"))
    elif not path.exists():
        raise InputError(
            f"there is no force field {str(path)!r}: "
            f"give {' or '.join(SHIPPED)}, or the path of a TOML file."
        )
    file = read_settings(path, _ForceFieldFile)
    try:
        return _assemble(file, _one_line(path.stem) if file.name is None else file.name)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _assemble(file: _ForceFieldFile, name: str) -> ForceField:
    sites = [getattr(file.sites, label) for label in LABELS]
    epsilon, sigma = zip(*(site.epsilon_and_sigma() for site in sites), strict=True)
    listed = {tuple(pair.sites): pair.epsilon_and_sigma() for pair in file.pairs}
    if len(listed) < len(file.pairs):
        raise InputError("one of [[pairs]] repeats an earlier pair: remove one of them.")
    pairs = [
        listed.get(
            (LABELS[i - 1], LABELS[j - 1]),
            (math.sqrt(epsilon[i - 1] * epsilon[j - 1]), (sigma[i - 1] + sigma[j - 1]) / 2),
        )
        for i, j in TYPE_PAIRS
    ]
    record = {
        "mass_g_mol": [site.mass_g_mol for site in sites],
        "charge_e": [site.charge_e for site in sites],
        "epsilon_kcal_mol": [pair[0] for pair in pairs],
        "sigma_A": [pair[1] for pair in pairs],
        **vars(file.water),
    }
    forcefield = ForceField.from_record(record, name=name)
    _check_neutral(forcefield)
    _check_repulsive(forcefield)
    densities = sorted((each.temperature_K, each.kg_m3) for each in file.water.densities)
    return replace(forcefield, _water_densities=tuple(densities))


def _check_neutral(forcefield: ForceField) -> None:
    oxygen, hydrogen, aluminium, oxide = forcefield.sites
    for formula, cation, anion, ratio in (
        ("H2O", hydrogen, oxygen, 2),
        ("Al2O3", aluminium, oxide, 2 / 3),
    ):
        if abs(ratio * cation.charge_e + anion.charge_e) > 1e-8:
            raise InputError(
                f"{formula} is not neutral: with `sites.{cation.label}.charge_e` = "
                f"{cation.charge_e}, set `sites.{anion.label}.charge_e` = "
                f"{-ratio * cation.charge_e + 0.0:.10g}."
            )


def _check_repulsive(forcefield: ForceField) -> None:
    """Only Lennard-Jones repulsion keeps water out of other molecules."""
    charged = forcefield.sites[2].charge_e != 0
    for other in (1, 3, 4) if charged else (1, 4):
        if forcefield.lennard_jones(1, other)[0] == 0:
            raise InputError(
                f"nothing keeps water_oxygen from overlapping {LABELS[other - 1]}: "
                "give both sites, or their pair, an epsilon above zero."
            )
