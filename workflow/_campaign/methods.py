"""What each method asks of a point before it runs: its cell, its defaults and its motion."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from nanovisc.workflow._campaign.cell import CUBE, OpenCell, least_edge_A
from nanovisc.workflow._campaign.flow import plan_flow
from nanovisc.workflow._campaign.flow_rate import chosen_rate_per_ps
from nanovisc.workflow._campaign.schema import Run
from nanovisc.workflow._campaign.statepoint import StatePoint


@dataclass(frozen=True)
class Setup:
    open_cell: OpenCell
    run_defaults: dict[str, int] = field(default_factory=dict)
    """In place of the defaults of `[run]`."""
    set_in_motion: Callable[[StatePoint, float | None], StatePoint] = lambda state, _: state
    """Completes a state, given the rate that the campaign asks for, if any."""

    def completed(self, run: Run) -> Run:
        unset = {k: v for k, v in self.run_defaults.items() if k not in run.model_fields_set}
        return run.model_copy(update=unset)


def _with_flow(state: StatePoint, rate_per_ps: float | None) -> StatePoint:
    edge_A = least_edge_A(state.shape, state.cutoff_A)
    flow = plan_flow(state.box_A, edge_A, rate_per_ps or chosen_rate_per_ps(state))
    return replace(state, flow=flow)


SETUPS = {
    # Its noise does not fall with the cell's size, so the smallest sound cube is the cheapest.
    "green-kubo": Setup(CUBE),
    # Its cost is the same in any cell, so particles get one as large as the paper's.
    "flow": Setup(
        OpenCell(proportions=(1, 1, 2), least_edge_with_particles_A=29),
        run_defaults={"npt_ps": 20, "nvt_ps": 2, "production_ps": 300},
        set_in_motion=_with_flow,
    ),
}
