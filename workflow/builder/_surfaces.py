"""The surfaces that a particle can have, by their names in a campaign file."""

from collections.abc import Callable

from nanovisc.analysis import InputError
from nanovisc.workflow.builder._cut import cut_particle
from nanovisc.workflow.builder._particle import Crystallite
from nanovisc.workflow.builder._shapes import BARE, Shape

# Each makes the particle of a shape. A bare one is the cut from the crystal, as it falls.
SURFACES: dict[str, Callable[[Shape], Crystallite]] = {BARE: cut_particle}


def check_surface(name: str) -> None:
    if name not in SURFACES:
        raise InputError(f"there is no surface {name!r}: choose {' or '.join(SURFACES)}.")


def make_particle(shape: Shape) -> Crystallite:
    check_surface(shape.surface)
    return SURFACES[shape.surface](shape)
