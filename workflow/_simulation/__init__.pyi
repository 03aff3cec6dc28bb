from .child import GUARDED as GUARDED, STASH as STASH
from .engine import Engine as Engine, run_lammps as run_lammps, stop_on_signals as stop_on_signals
from .environment import (
    Variables as Variables,
    after_setup as after_setup,
    own_variables as own_variables,
)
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
from .provenance import cpu_name as cpu_name, engine_kind as engine_kind, has_avx512 as has_avx512
from .stages import (
    Job as Job,
    interrupt as interrupt,
    prepare as prepare,
    simulate as simulate,
    summarise as summarise,
)
from .wheel import mpich_file as mpich_file, open_lammps as open_lammps
