"""Mending the stress of flow segments that took their particles' virial from `fix rigid`.

That fix tallies half of its virial with the forces of the step before, at positions which the flow
has stretched since. So a share ε̇ Δt / 2 of the virial of the forces within a particle is left over.
It enters only the recorded stress, and not the motion.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nanovisc.forcefields import BAR_A3_PER_KCAL_MOL, COULOMB_KCAL_MOL_A, ForceField
from nanovisc.workflow._campaign import StatePoint
from nanovisc.workflow._store import STRESS_INTERVAL_PS, Segment
from nanovisc.workflow.builder import Shape, particle_atoms

_LEAVES_THE_VIRIAL_OUT = "fix_modify bodies virial no"


def sound_pressure_bar(state: StatePoint, segment: Segment) -> NDArray:
    """The segment's pressure tensors, less any false stress that its own input left in them."""
    if not state.shape or _LEAVES_THE_VIRIAL_OUT in segment.provenance["input"]:
        return segment.pressure_bar
    assert state.flow
    times_ps = segment.start_ps + STRESS_INTERVAL_PS * np.arange(len(segment.pressure_bar) + 1)
    rates_per_ps = np.diff(state.flow.strain(times_ps)) / STRESS_INTERVAL_PS
    inner_bar = inner_pressure_bar(state, float(segment.trace["volume_A3"].mean()))
    false_bar = -inner_bar * rates_per_ps * state.timestep_fs / 2000
    return segment.pressure_bar - np.outer(false_bar, [*state.flow.signs, 0, 0, 0])


def inner_pressure_bar(state: StatePoint, volume_A3: float) -> float:
    """What the forces within the rigid bodies add to the pressure, and their constraints remove."""
    assert state.shape
    virial = _inner_virial_kcal_mol(state.shape, state.forcefield, state.cutoff_A)
    return BAR_A3_PER_KCAL_MOL * state.count * virial / (3 * volume_A3)


@lru_cache(maxsize=32)
def _inner_virial_kcal_mol(shape: Shape, forcefield: ForceField, cutoff_A: float) -> float:
    from scipy.spatial.distance import cdist

    positions_A, types = particle_atoms(shape, forcefield)
    kinds = [kind for kind in np.unique(types) if forcefield.sites[kind - 1].element != "H"]
    virial = 0.0
    for first in kinds:
        for second in kinds:
            apart_A = cdist(positions_A[types == first], positions_A[types == second])
            apart_A = apart_A[apart_A > 0]
            epsilon, sigma_A = forcefield.lennard_jones(first, second)
            sixth = (sigma_A / apart_A[apart_A < cutoff_A]) ** 6
            charges = forcefield.sites[first - 1].charge_e * forcefield.sites[second - 1].charge_e
            virial += 24 * epsilon * np.sum(2 * sixth**2 - sixth)
            virial += COULOMB_KCAL_MOL_A * charges * np.sum(1 / apart_A)
    return float(virial / 2)
