from .job import JobFolder as JobFolder, JobProgress as JobProgress, read_atoms as read_atoms
from .lease import (
    EXPIRY_S as EXPIRY_S,
    HEARTBEAT_S as HEARTBEAT_S,
    BusyError as BusyError,
    Lease as Lease,
    hold as hold,
    is_held as is_held,
)
from .records import from_known_keys as from_known_keys
from .segments import (
    FRAME_INTERVAL_PS as FRAME_INTERVAL_PS,
    STRESS_INTERVAL_PS as STRESS_INTERVAL_PS,
    History as History,
    Segment as Segment,
    Stage as Stage,
    digest as digest,
)
from .workspace import Workspace as Workspace
