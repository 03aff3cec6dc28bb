"""Reading and checking a force field's TOML file."""

import difflib
import math
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import Any

from nanovisc.analysis import InputError
from nanovisc.forcefields._model import LABELS, TYPE_PAIRS, ForceField

SHIPPED = ("clayff", "huang2023")
FORMAT = 1
KJ_PER_KCAL = 4.184
BOLTZMANN_KCAL_MOL_K = 0.0019872042586

# A value is written as it was published; its key says how to convert it.
TO_EPSILON_KCAL_MOL = {
    "epsilon_kcal_mol": 1.0,
    "d0_kcal_mol": 1.0,
    "epsilon_kJ_mol": 1 / KJ_PER_KCAL,
    "epsilon_K": BOLTZMANN_KCAL_MOL_K,
}
TO_SIGMA_A = {"sigma_A": 1.0, "sigma_nm": 10.0, "r0_A": 2 ** (-1 / 6)}
PAIR_KEYS = (*TO_EPSILON_KCAL_MOL, *TO_SIGMA_A, "citation")


def load_forcefield(name_or_path: str | Path) -> ForceField:
    """Load `clayff`, `huang2023` or the TOML file at a path. A bad file is an InputError."""
    source = str(name_or_path)
    if isinstance(name_or_path, str) and source in SHIPPED:
        shipped = resources.files("nanovisc.forcefields").joinpath(f"{source}.toml")
        values = tomllib.loads(shipped.read_text("utf-8"))
    else:
        values = _read_user_file(Path(name_or_path))
    try:
        return _parse(_Table(values, ""), default_name=Path(source).stem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read_user_file(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(
            f"there is no force field {str(path)!r}: "
            f"give {' or '.join(SHIPPED)}, or the path of a TOML file."
        )
    # The readers' package imports NumPy, which a shipped force field does not need.
    from nanovisc.analysis.readers._toml import read_toml

    return read_toml(path)


@dataclass(frozen=True)
class _Table:
    """A TOML table that names its own keys in errors."""

    values: dict[str, Any]
    prefix: str

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                close = difflib.get_close_matches(key, keys, n=1)
                guess = f"Did you mean `{close[0]}`? " if close else ""
                raise InputError(
                    f"unknown key `{self.prefix}{key}`. {guess}The keys are {', '.join(keys)}."
                )

    def table(self, key: str, keys: Collection[str]) -> "_Table":
        if not isinstance(self.values.get(key), dict):
            raise InputError(f"add the table [{self.prefix}{key}].")
        table = _Table(self.values[key], f"{self.prefix}{key}.")
        table.allow(keys)
        return table

    def number(self, key: str, low: float, high: float) -> float:
        if key not in self.values:
            raise InputError(f"`{self.prefix}{key}` is missing: add it.")
        value = self.values[key]
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"`{self.prefix}{key}` is {value!r}: write a number, without quotes.")
        if not low <= value <= high:
            raise InputError(
                f"`{self.prefix}{key}` is {value}: give {low:.4g} to {high:.4g}, "
                "in the unit that the key names."
            )
        return float(value)

    def converted(self, factors: dict[str, float], low: float, high: float) -> float:
        given = [key for key in factors if key in self.values]
        if len(given) != 1:
            raise InputError(f"`{self.prefix[:-1]}` needs exactly one of {', '.join(factors)}.")
        factor = factors[given[0]]
        return self.number(given[0], low / factor, high / factor) * factor

    def lennard_jones(self) -> tuple[float, float]:
        epsilon = self.converted(TO_EPSILON_KCAL_MOL, 0, 20)
        if epsilon == 0 and not self.values.keys() & TO_SIGMA_A.keys():
            return 0.0, 0.0
        return epsilon, self.converted(TO_SIGMA_A, 0.39 if epsilon else 0, 8)


def _parse(root: _Table, *, default_name: str) -> ForceField:
    if root.values.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"`format` is {root.values['format']!r}, and this version reads format {FORMAT}: "
            f"write `format = {FORMAT}`, or upgrade nanovisc."
        )
    root.allow(("format", "name", "citation", "water", "sites", "pairs"))
    name = root.values.get("name", default_name)
    if not isinstance(name, str) or not name.isprintable():
        raise InputError("`name` must be one line of text in quotes.")
    water = root.table("water", ("bond_length_A", "angle_degrees", "densities", "citation"))
    listed = root.table("sites", LABELS)
    sites = [listed.table(label, ("mass_g_mol", "charge_e", *PAIR_KEYS)) for label in LABELS]
    pairs = _mixed_pairs(sites) | _listed_pairs(root)
    record = {
        "mass_g_mol": [site.number("mass_g_mol", 0.5, 300) for site in sites],
        "charge_e": [site.number("charge_e", -4, 4) for site in sites],
        "epsilon_kcal_mol": [pairs[types][0] for types in TYPE_PAIRS],
        "sigma_A": [pairs[types][1] for types in TYPE_PAIRS],
        "bond_length_A": water.number("bond_length_A", 0.8, 1.2),
        "angle_degrees": water.number("angle_degrees", 90, 130),
    }
    forcefield = ForceField.from_record(record, name=name)
    _check_neutral(forcefield)
    _check_repulsive(forcefield)
    return replace(forcefield, _water_densities=_water_densities(water))


def _water_densities(water: _Table) -> tuple[tuple[float, float], ...]:
    entries = water.values.get("densities", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("write `water.densities` as [{ temperature_K = …, kg_m3 = … }, …].")
    densities = []
    for number, entry in enumerate(entries, 1):
        table = _Table(entry, f"water.densities[{number}].")
        table.allow(("temperature_K", "kg_m3"))
        densities.append(
            (table.number("temperature_K", 273, 400), table.number("kg_m3", 700, 1250))
        )
    return tuple(sorted(densities))


def _mixed_pairs(sites: list[_Table]) -> dict[tuple[int, int], tuple[float, float]]:
    epsilon, sigma = zip(*(site.lennard_jones() for site in sites), strict=True)
    return {
        (i, j): (math.sqrt(epsilon[i - 1] * epsilon[j - 1]), (sigma[i - 1] + sigma[j - 1]) / 2)
        for i, j in TYPE_PAIRS
    }


def _listed_pairs(root: _Table) -> dict[tuple[int, int], tuple[float, float]]:
    entries = root.values.get("pairs", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("start each pair with the line [[pairs]], in double brackets.")
    pairs = {}
    for number, entry in enumerate(entries, 1):
        table = _Table(entry, f"pairs[{number}].")
        table.allow(("sites", *PAIR_KEYS))
        labels = entry.get("sites")
        if not isinstance(labels, list) or len(labels) != 2 or any(x not in LABELS for x in labels):
            raise InputError(f"`{table.prefix}sites` must list two of {', '.join(LABELS)}.")
        i, j = sorted(LABELS.index(label) + 1 for label in labels)
        if (i, j) in pairs:
            raise InputError(f"`{table.prefix}sites` repeats an earlier pair: remove one of them.")
        pairs[i, j] = table.lennard_jones()
    return pairs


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
