"""The methods that measure the viscosity, by their names in a campaign file."""

from nanovisc.workflow._campaign import StatePoint
from nanovisc.workflow._simulation.methods.flow import FlowMethod
from nanovisc.workflow._simulation.methods.green_kubo import GreenKuboMethod
from nanovisc.workflow._simulation.methods.interface import Estimate, Method

__all__ = ["METHODS", "Estimate", "Method", "method_of"]

METHODS: dict[str, type[Method]] = {"green-kubo": GreenKuboMethod, "flow": FlowMethod}


def method_of(state: StatePoint) -> Method:
    return METHODS[state.method](state)
