"""What every kind of job offers, and the bridge from a request to the numerics."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from service.contract.fields import Output
from service.contract.job import JobRequest
from service.contract.mesh import Discretisation
from service.contract.model import Cir
from service.contract.plan import Plan
from worker.numerics.machine.arrays import Floats
from worker.numerics.model import Model
from worker.numerics.paths.mesh_rules import Refinement, SoftZero
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import Trace

State: TypeAlias = dict[str, NDArray[Any]]  # what is known from some slices, as it is stored
Decisions: TypeAlias = dict[str, Any]  # of the plan
Request = TypeVar("Request", bound=JobRequest)
Fields = TypeVar("Fields", bound=tuple[Any, ...])


class Increments(NamedTuple):
    """A request's packed increments, wherever they lie."""

    size: int
    read: Callable[[int, int], bytes]  # from one offset up to another

    def rows(self, paths: range, of: int) -> Floats:
        row = self.size // of
        content = self.read(paths.start * row, paths.stop * row)
        return np.frombuffer(content, "<f8").reshape(len(paths), -1)


class Slice(NamedTuple):
    state: State
    steps: int
    chunks: dict[tuple[str, int], memoryview]  # of kept paths, by field and first path


class Work(ABC, Generic[Request]):
    def __init__(
        self, request: Request, increments: Increments | None, decisions: Decisions
    ) -> None:
        self._request, self._increments, self._decisions = request, increments, decisions

    @staticmethod
    @abstractmethod
    def warm_up_requests() -> Iterator[Request]:
        """Tiny jobs that reach every kernel of this kind."""

    @abstractmethod
    def run(self, case: int, paths: range) -> Slice: ...

    @abstractmethod
    def merge(self, earlier: State, later: State) -> State: ...

    @abstractmethod
    def result(self, state: State) -> Output: ...

    def is_enough(self, state: State) -> bool:
        """Whether the remaining slices can be left out."""
        return False

    def next_round(self, state: State) -> Plan | None:
        """Once every slice so far is merged: more to do, if the job is not over."""
        return None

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


def summed(earlier: State, later: State) -> State:
    """Merges states that hold nothing but sums."""
    both = earlier.keys() & later.keys()
    return earlier | later | {name: np.asarray(earlier[name] + later[name]) for name in both}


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
