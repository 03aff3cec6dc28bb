from .choice import (
    can_use_fast_path as can_use_fast_path,
    local_engines as local_engines,
    make_engine as make_engine,
    node_engines as node_engines,
)
from .installation import (
    Installation as Installation,
    check_start as check_start,
    environment_of as environment_of,
    inspect_lammps as inspect_lammps,
    require_features as require_features,
    setup_variables as setup_variables,
)
from .machine import (
    COORDINATORS_IN_QUEUE as COORDINATORS_IN_QUEUE,
    Lammps as Lammps,
    Machine as Machine,
    find_machine_file as find_machine_file,
    load_machine as load_machine,
)
from .pool import EnginePool as EnginePool
