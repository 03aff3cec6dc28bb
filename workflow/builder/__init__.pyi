from ._fit import IMAGE_CLEARANCE_A as IMAGE_CLEARANCE_A, check_fit as check_fit, span_A as span_A
from ._shapes import BARE as BARE, Shape as Shape, solve_shape as solve_shape
from ._surfaces import forcefield_for as forcefield_for
from ._system import (
    System as System,
    build_system as build_system,
    particle_atoms as particle_atoms,
    polarity as polarity,
)
