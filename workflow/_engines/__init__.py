"""The machine file, how LAMMPS starts, and the pool that runs jobs."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
