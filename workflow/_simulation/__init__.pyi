from .engine import Engine as Engine, run_lammps as run_lammps, stop_on_signals as stop_on_signals
from .equilibration import block_mean as block_mean, settled as settled
from .errors import (
    MACHINE_TRIES as MACHINE_TRIES,
    MachineError as MachineError,
    SimulationError as SimulationError,
    StoppedError as StoppedError,
)
from .groups import atom_types as atom_types
from .inputs import (
    SegmentPlan as SegmentPlan,
    render_input as render_input,
    steps_per_ps as steps_per_ps,
)
from .methods import METHODS as METHODS, method_of as method_of
from .methods.interface import Estimate as Estimate
from .provenance import cpu_name as cpu_name, has_avx512 as has_avx512
from .stages import Job as Job, prepare as prepare, simulate as simulate, summarise as summarise
from .wheel import mpich_file as mpich_file, open_lammps as open_lammps
