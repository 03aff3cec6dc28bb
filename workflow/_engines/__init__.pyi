from .choice import (
    local_engines as local_engines,
    node_engines as node_engines,
    with_own_gpus as with_own_gpus,
)
from .fast_path import SLOWER as SLOWER, fast_path_for as fast_path_for, obstacle as obstacle
from .installation import (
    Installation as Installation,
    check_slots as check_slots,
    check_start as check_start,
    inspect_lammps as inspect_lammps,
    require_features as require_features,
    setup_variables as setup_variables,
)
from .launch import make_engine as make_engine
from .machine import (
    COORDINATORS_IN_QUEUE as COORDINATORS_IN_QUEUE,
    Lammps as Lammps,
    Machine as Machine,
    find_machine_file as find_machine_file,
    load_machine as load_machine,
)
from .placement import available_cores as available_cores, physical_cores as physical_cores
from .pool import EnginePool as EnginePool
from .speed import (
    Speed as Speed,
    expected_kind as expected_kind,
    expected_speed as expected_speed,
    note_fast_path as note_fast_path,
    save_speed as save_speed,
)
