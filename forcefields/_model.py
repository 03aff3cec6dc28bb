"""A force field for rigid three-site water and a rigid Al2O3 particle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any, ClassVar

# In the order of the LAMMPS atom types 1 to 4.
LABELS = ("water_oxygen", "water_hydrogen", "aluminium", "particle_oxygen")
TYPE_PAIRS = tuple(combinations_with_replacement((1, 2, 3, 4), 2))


@dataclass(frozen=True)
class Site:
    """One atom type."""

    label: str
    mass_g_mol: float
    charge_e: float


@dataclass(frozen=True)
class ForceField:
    """Point charges and 12-6 Lennard-Jones terms. Two are equal when their physics is.

    `sites` are water O, water H, Al and particle O: LAMMPS atom types 1 to 4.
    """

    name: str = field(compare=False)
    sites: tuple[Site, ...]
    bond_length_A: float
    angle_degrees: float
    _pairs: tuple[tuple[float, float], ...] = field(repr=False)
    # (K, kg/m³) at 1 atm, by rising temperature. A result of the physics, so no part of it.
    _water_densities: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)

    mixing: ClassVar[str] = (
        "sigma mixed arithmetically and epsilon geometrically, "
        "except for pairs that the force field lists"
    )

    def lennard_jones(self, i: int, j: int) -> tuple[float, float]:
        """(epsilon in kcal/mol, sigma in Å) between the 1-based atom types `i` and `j`."""
        return self._pairs[TYPE_PAIRS.index((min(i, j), max(i, j)))]

    def to_record(self) -> dict[str, Any]:
        """The numbers that set the physics, as JSON. Job ids are hashes of this: keep it fixed."""
        return {
            "mass_g_mol": [site.mass_g_mol for site in self.sites],
            "charge_e": [site.charge_e for site in self.sites],
            "epsilon_kcal_mol": [epsilon for epsilon, _ in self._pairs],
            "sigma_A": [sigma for _, sigma in self._pairs],
            "bond_length_A": self.bond_length_A,
            "angle_degrees": self.angle_degrees,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], *, name: str = "recorded") -> "ForceField":
        """The inverse of `to_record`. Pairs run 1-1, 1-2, 1-3, 1-4, 2-2 and so on to 4-4."""
        sites = zip(LABELS, record["mass_g_mol"], record["charge_e"], strict=True)
        pairs = zip(record["epsilon_kcal_mol"], record["sigma_A"], strict=True)
        return cls(
            name,
            tuple(Site(label, _rounded(mass), _rounded(charge)) for label, mass, charge in sites),
            _rounded(record["bond_length_A"]),
            _rounded(record["angle_degrees"]),
            tuple((_rounded(eps), _rounded(sigma) if eps else 0.0) for eps, sigma in pairs),
        )


def _rounded(value: float) -> float:
    """Ten figures hide a maths library's last bits; adding zero turns -0.0 into 0.0."""
    return float(f"{value:.10g}") + 0.0
