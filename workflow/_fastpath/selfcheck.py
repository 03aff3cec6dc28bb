"""Compares a compiled plugin's styles with the stock ones on a small nanofluid.

`python -m nanovisc.workflow._fastpath.selfcheck LIBRARY` prints each difference beside its limit
and exits with 1 if any is too large.
"""

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nanovisc.workflow._fastpath.samples import FORCE_FIELD, Array, write_sample
from nanovisc.workflow._simulation import open_lammps

PRESSURES = ("pxx", "pyy", "pzz", "pxy", "pxz", "pyz")
FLOW_RATE_PER_FS = 0.01
STEPS = 12  # enough to renew the pair lists, and too few for chaos to matter


@dataclass(frozen=True)
class State:
    forces: Array
    velocities: Array
    energy: Array
    pressure: Array


def simulate(
    *,
    pair: str = "lj/cut/coul/long",
    kspace: str = "pppm 1e-4",
    constraint: str | None = None,
    drag: str | None = None,
) -> State:
    """The sample's state: at the start or, with a constraint or a drag, after a few steps."""
    # A rate far above a campaign's, so that a few steps show the term.
    flow = f"""
        variable drag_x atom -mass*vx*{FLOW_RATE_PER_FS}*48.88821291^2
        variable drag_z atom mass*vz*{FLOW_RATE_PER_FS}*48.88821291^2
        fix drag all {drag}
        fix move all nve
        timestep 0.1
    """
    dynamics = f"""
        group water type 1 2
        group particles type 3 4
        fix bodies particles rigid/nve molecule
        fix constraint water {constraint}
        fix move water nve
        timestep 2.0
    """
    with contextlib.closing(open_lammps()) as lammps:
        lammps.commands_string(f"""
            plugin load ./plugin.so
            units real
            atom_style full
            read_data sample.data
            pair_style {pair} 9.0
            {FORCE_FIELD}
            kspace_style {kspace}
            thermo_style custom step pe {" ".join(PRESSURES)}
            {dynamics if constraint else flow if drag else ""}
            run {STEPS if constraint or drag else 0}
        """)
        return _read_state(lammps)


def _read_state(lammps: Any) -> State:
    return State(
        forces=np.array(lammps.gather_atoms("f", 1, 3)),
        velocities=np.array(lammps.gather_atoms("v", 1, 3)),
        energy=np.array(lammps.get_thermo("pe")),
        pressure=np.array([lammps.get_thermo(name) for name in PRESSURES]),
    )


def difference(state: State, reference: State, quantity: str) -> float:
    """The relative root-mean-square difference in one quantity."""
    value, expected = getattr(state, quantity), getattr(reference, quantity)
    return float(np.linalg.norm(value - expected) / np.linalg.norm(expected))


def comparisons() -> Iterator[tuple[str, float, float]]:
    """What was compared, the difference found, and its limit."""
    stock, pair = simulate(), simulate(pair="nanovisc/lj/coul")
    for quantity in ("forces", "energy", "pressure"):
        yield f"pair style, {quantity}", difference(pair, stock, quantity), 1e-4

    converged, mesh = simulate(kspace="ewald 1e-7"), simulate(kspace="nanovisc/pme 1e-4")
    yield (
        "mesh, forces",
        difference(mesh, converged, "forces"),
        1.5 * difference(stock, converged, "forces"),
    )
    yield "mesh, energy", difference(mesh, converged, "energy"), 1e-3
    yield "mesh, pressure", difference(mesh, converged, "pressure"), 1e-2

    shaken = simulate(constraint="shake 1e-10 200 0 b 1 a 1")
    settled = simulate(pair="nanovisc/lj/coul", constraint="nanovisc/settle 1.0 109.47")
    for quantity, limit in (("velocities", 3e-4), ("pressure", 1e-3)):
        name = f"pair style and constraints, {quantity} after {STEPS} steps"
        yield name, difference(settled, shaken, quantity), limit

    added = simulate(pair="nanovisc/lj/coul", drag="addforce v_drag_x 0 v_drag_z")
    rates = f"{FLOW_RATE_PER_FS} 0 {-FLOW_RATE_PER_FS}"
    dragged = simulate(pair="nanovisc/lj/coul", drag=f"nanovisc/sllod {rates}")
    yield "the flow's term in the momenta", difference(dragged, added, "velocities"), 1e-5


def main(library: Path) -> str | None:
    """Returns the first failure."""
    # Fixed names in a folder of our own keep odd characters in paths out of LAMMPS's input.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("plugin.so").symlink_to(library)
        write_sample(Path("sample.data"), (18.7, 18.7, 21.7), particles=1)
        for name, found, limit in comparisons():
            line = f"{name}: off by {found:.1e}, limit {limit:.1e}"
            print(line)
            if not found <= limit:
                return line
    return None


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
