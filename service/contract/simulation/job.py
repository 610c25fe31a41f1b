"""The job resource."""

from typing import Literal

from service.contract.job import JobKind, JobState
from service.contract.simulation.request import SimulationRequest
from service.contract.simulation.result import SimulationResult


class SimulationJob(JobState):
    """A simulation."""

    kind: Literal["simulation"]
    """What it computes."""
    request: SimulationRequest
    """With every default filled in: posting it again gives the same result."""
    result: SimulationResult | None
    """Null unless it succeeded."""


SIMULATION = JobKind(
    "simulation", "/v1/simulations", "create_simulation", SimulationRequest, SimulationJob
)
