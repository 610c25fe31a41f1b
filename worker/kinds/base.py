"""What every kind of job offers, and the bridge from a request to the numerics."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from service.jobs.fields import Output
from service.jobs.mesh import Discretisation
from service.jobs.model import Cir
from worker.numerics.lanes import Floats
from worker.numerics.mesh_rules import Refinement, SoftZero
from worker.numerics.model import Model
from worker.numerics.walk import Setup, Trace

State: TypeAlias = dict[str, NDArray[Any]]  # what is known from some slices, as it is stored
Increments: TypeAlias = Callable[[range], Floats]  # the caller's ΔW for these paths
Fields = TypeVar("Fields", bound=tuple[Any, ...])


class Slice(NamedTuple):
    state: State
    steps: int
    chunks: dict[str, bytes]  # of kept paths


class Work(ABC):
    @abstractmethod
    def run(self, case: int, paths: range) -> Slice: ...

    @abstractmethod
    def merge(self, earlier: State, later: State) -> State: ...

    @abstractmethod
    def result(self, state: State) -> Output: ...

    def is_enough(self, state: State) -> bool:
        """Whether the remaining slices can be left out."""
        return False

    def fold(self, total: State, partials: Iterable[State]) -> State:
        """Merge slices in order, and stop at the first that is enough, however many have run."""
        for partial in partials:
            total = self.merge(total, partial) if total else partial
            if self.is_enough(total):
                break
        return total


def to_state(name: str, value: NamedTuple) -> State:
    return {f"{name}.{k}": np.array(part, order="C", copy=None) for k, part in enumerate(value)}


def from_state(state: State, name: str, kind: type[Fields]) -> Fields:
    parts = (state[f"{name}.{k}"] for k in range(len(kind.__annotations__)))
    return kind(*(part if part.ndim else part.item() for part in parts))


def trace_columns(trace: Trace) -> dict[str, list[Any]]:
    return {name: column.tolist() for name, column in trace._asdict().items()}


def model_of(cir: Cir) -> Model:
    return Model(cir.kappa, cir.theta, cir.sigma, cir.alpha)


def setup_for(mesh: Discretisation, seed: int, **options: Any) -> Setup:
    rule: Refinement | SoftZero | None = None
    if mesh.soft_zero:
        rule = SoftZero(mesh.dt_max, mesh.x_zero, mesh.rule.safety)
    elif mesh.mesh == "adaptive":
        rule = Refinement(mesh.dt_max, mesh.rule.refinement, mesh.rule.decay or 0.0)
    stops, steps = np.array(mesh.stops), mesh.uniform_steps.astype(np.int64)
    model = model_of(mesh.model)
    return Setup(model, mesh.model.x0, mesh.scheme.name, stops, steps, seed, rule, **options)
