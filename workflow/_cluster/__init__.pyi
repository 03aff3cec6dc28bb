from .bundles import run_bundle as run_bundle
from .coordinator import coordinate as coordinate
from .flow_project import Nanovisc as Nanovisc, run_flow_project as run_flow_project
from .record import (
    chain_sentence as chain_sentence,
    chain_status as chain_status,
    note_problem as note_problem,
)
from .schedulers import QUEUES as QUEUES, scheduler_kind as scheduler_kind
from .schedulers.queue import LOGS as LOGS
from .scripts import (
    coordinator_script as coordinator_script,
    doctor_script as doctor_script,
    probe_script as probe_script,
    require_scheduler as require_scheduler,
    simulation_script as simulation_script,
)
from .submission import (
    cancel_campaign as cancel_campaign,
    first_round_scripts as first_round_scripts,
    submit_campaign as submit_campaign,
)
from .watcher import watch as watch
