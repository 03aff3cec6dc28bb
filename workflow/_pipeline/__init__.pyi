from .assessment import estimate as estimate
from .cost import remaining_atom_steps as remaining_atom_steps
from .creation import load_campaign as load_campaign, write_campaign as write_campaign
from .export import (
    as_atoms as as_atoms,
    as_universe as as_universe,
    export_recording as export_recording,
)
from .local import run_locally as run_locally
from .planning import plan_point as plan_point
from .recording import Recording as Recording
from .reporting import (
    campaign_results as campaign_results,
    fit_results as fit_results,
    report_campaign as report_campaign,
)
from .results import Measurement as Measurement, result_row as result_row
from .retry import retry_failed as retry_failed
from .status import (
    campaign_status as campaign_status,
    expected_surface_error_percent as expected_surface_error_percent,
)
from .survey import (
    PointStatus as PointStatus,
    assessment_path as assessment_path,
    point_id as point_id,
    survey_campaign as survey_campaign,
    survey_point as survey_point,
)
