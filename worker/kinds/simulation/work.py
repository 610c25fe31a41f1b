"""Simulations: statistics over all paths, the first paths, and traces."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from service.contract.market.model import Cir
from service.contract.results import Trace
from service.contract.schemes.catalogue import SCHEMES
from service.contract.simulation import result as results
from service.contract.simulation.request import INLINE_VALUES, SimulationRequest
from worker.economy import Economy
from worker.kinds.base import Increments, Slice, Work
from worker.kinds.packing import Arrays, pack, unpack
from worker.kinds.setups import setup_for, setup_in, trace_columns
from worker.kinds.simulation import economy_tests
from worker.kinds.simulation.checks.evidence import Evidence
from worker.kinds.simulation.checks.warnings import warnings_for
from worker.kinds.simulation.exact import distribution
from worker.kinds.simulation.fields import Exact, fields_of
from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.lanes import LANES
from worker.numerics.noise.bridge import Noise
from worker.numerics.paths.kept import keep
from worker.numerics.paths.setup import Setup
from worker.numerics.paths.traces import trace
from worker.numerics.paths.walker import BATCH, StepCounts, batches
from worker.numerics.paths.walkers import windowed_walker
from worker.numerics.statistics import regression, summary
from worker.numerics.statistics.regression import Moments
from worker.numerics.statistics.summary import Summary
from worker.numerics.statistics.tally import Tally

_CHUNK_VALUES = 2**16


class Total(NamedTuple):
    steps: StepCounts
    summaries: dict[str, Summary]  # by field, with a row for each stop
    kept: dict[str, Floats]  # by field, the paths that the result shows
    motions: Moments | None = None  # of an economy's Brownian motions at the horizon


def _merged(earlier: Moments | None, later: Moments | None) -> Moments | None:
    return regression.merge(earlier, later) if earlier and later else later


class Simulation(Work[SimulationRequest, Total]):
    def __init__(
        self, request: SimulationRequest, increments: Increments | None, decisions: dict[str, Any]
    ) -> None:
        super().__init__(request, increments, decisions)
        mesh, self._economy = request.discretisation, Economy(request.as_economy)
        self._measures_motions = bool(request.economy) and mesh.scheme.brownian
        common = setup_for(
            mesh,
            request.seed,
            keeps_integrals=not request.needs_only_x,
            keeps_w="brownian" in request.quantities or self._measures_motions,
        )
        self._setup = setup_in(self._economy, common, bool(mesh.economy), request.walks_assets)
        self._fields = fields_of(request, self._economy)
        self._stop_of_time = self._setup.stops.searchsorted(request.times)
        self._inline = request.kept_paths * request.values_per_path <= INLINE_VALUES

    @staticmethod
    def warm_up_requests() -> Iterator[SimulationRequest]:
        smooth, rough = (Cir(kappa=2, theta=0.02, sigma=sigma, x0=0) for sigma in (0.1, 0.8))
        tiny: dict[str, Any] = {"horizon": 1, "paths": 2 * LANES, "asset": {"spot": 1}}
        for scheme in SCHEMES.values():
            # The soft zero has one set of loops for short steps and one for long.
            for model, dt_max in ((smooth, 0.5), (rough, 0.5), (rough, 0.1)):
                for mesh in scheme.meshes_for(model):
                    if model is rough and mesh != "adaptive":
                        continue
                    yield SimulationRequest(
                        model=model,
                        scheme=scheme.name,
                        mesh=mesh,
                        dt_max=dt_max,
                        quantiles=[],
                        **tiny,
                    )
        given = tiny | {"increments": [[0.0]] * 2 * LANES, "scheme": "splitting_high_order"}
        yield SimulationRequest(model=smooth, **given)
        yield SimulationRequest(model=smooth, **tiny | {"fields": ["discount", "spot"]})
        changing = smooth.model_dump() | {"changes": [{"time": 0.5, "sigma": 0.2}]}
        yield SimulationRequest.model_validate(tiny | {"model": changing})

    def _given(self, paths: range) -> Floats | None:
        return self._increments.rows(paths, self._request.paths) if self._increments else None

    def _noise(self, paths: range) -> Noise | None:
        return None if (given := self._given(paths)) is None else Noise.of_increments(given)

    def run(self, case: int, paths: range) -> Slice[Total]:
        request, counts = self._request, StepCounts()
        walker, motions = windowed_walker(self._setup, min(len(paths), BATCH)), None
        count = len(range(paths.start, min(paths.stop, request.kept_paths)))
        kept = {field: np.empty((count, len(request.times))) for field in request.all_fields}
        tallies: dict[str, dict[range, Tally]] = {
            field: {
                stops: Tally(len(stops), len(paths), bool(request.quantiles) and field in kept)
                for stops in walker.windows
            }
            for field in self._fields
        }
        for batch in batches(paths):
            for window in walker.walk(batch, self._noise(batch)):
                for name, field in self._fields.items():
                    values = field.values(window)
                    tallies[name][window.stops].add(values, len(batch))
                    if name in kept and batch.start - paths.start < count:
                        room = kept[name][batch.start - paths.start :][: len(batch)]
                        keep(values, *self._columns(window.stops), room)
            if self._measures_motions:
                motions = _merged(
                    motions, economy_tests.measure_motions(self._economy.terms, window)
                )
            counts = counts.plus(walker.step_counts())

        summaries = {
            f: summary.stack([t.summary for t in own.values()]) for f, own in tallies.items()
        }
        total = Total(counts, summaries, {}, motions)
        chunks: dict[tuple[str, int], memoryview] = {}
        for name, rows in kept.items():
            total.kept[name] = rows if self._inline else rows[:0]
            size = max(_CHUNK_VALUES // len(request.times), 1)
            for first in range(0, count, size):
                chunks[name, paths.start + first] = rows[first : first + size].data.cast("B")
        return Slice(total, counts.total * request.discretisation.motions, chunks)

    def _columns(self, stops: range) -> tuple[Integers, Integers]:
        """A window's rows, each as often as it is among the times, and their places there."""
        at = self._stop_of_time
        places = np.flatnonzero((at >= stops.start) & (at < stops.stop))
        return at[places] - stops.start, places

    def merge(self, earlier: Total, later: Total) -> Total:
        return Total(
            earlier.steps.plus(later.steps),
            {f: summary.merge(earlier.summaries[f], later.summaries[f]) for f in self._fields},
            {f: np.concatenate([earlier.kept[f], later.kept[f]]) for f in earlier.kept},
            _merged(earlier.motions, later.motions),
        )

    def carry_forward(self, earlier: Total, later: Total) -> tuple[Total, Total]:
        bare = {f: summary.without_sketch(found) for f, found in earlier.summaries.items()}
        both = {
            f: summary.with_sketch_of(earlier.summaries[f], found)
            for f, found in later.summaries.items()
        }
        return earlier._replace(summaries=bare), later._replace(summaries=both)

    def pack(self, total: Total) -> Arrays:
        arrays = pack("steps", total.steps)
        for field, found in total.summaries.items():
            arrays |= pack(field, found)
        arrays |= {f"{field}.kept": rows for field, rows in total.kept.items()}
        return arrays | (pack("motions", total.motions) if total.motions else {})

    def unpack(self, arrays: Arrays) -> Total:
        return Total(
            unpack(arrays, "steps", StepCounts),
            {field: unpack(arrays, field, Summary) for field in self._fields},
            {field: arrays[f"{field}.kept"] for field in self._request.all_fields},
            unpack(arrays, "motions", Moments) if self._measures_motions else None,
        )

    def result(self, total: Total) -> results.SimulationResult:
        request, mesh = self._request, self._request.discretisation
        counts, summaries = total.steps, total.summaries
        kept = {field: rows.tolist() for field, rows in total.kept.items()}
        exact = {field: self._fields[field].exact for field in request.all_fields}
        evidence = Evidence(request, self._fields, summaries, self._given(range(request.paths)))
        law, terms, at = None, self._economy.terms, self._stop_of_time
        if "x" in summaries and request.quantiles:
            law = distribution(self._fields["x"], evidence.latest, summaries["x"])
        return results.SimulationResult(
            scheme=request.scheme,
            mesh=mesh.mesh,
            regime=request.as_economy.roughest.regime,
            times=request.times,
            statistics={field: self._statistics(summaries[field]) for field in request.all_fields},
            exact={name: self._exact(known) for name, known in exact.items() if known},
            distribution=law,
            steps=results.Steps(
                mean=counts.total / request.paths,
                max=counts.most,
                dt_mean=request.horizon * request.paths / counts.total,
                soft_zero_share=counts.soft / counts.total,
            ),
            paths=kept if self._inline else None,
            traces=self._traces(),
            warnings=warnings_for(evidence, self._economy),
            correlations=total.motions
            and economy_tests.correlations(terms, request.horizon, total.motions),
            martingale_tests=economy_tests.martingale_tests(terms, self._fields, summaries, at)
            if request.economy
            else None,
        )

    def _exact(self, known: Exact) -> results.ExactMoments:
        at = self._stop_of_time
        variance = None if known.variance is None else known.variance[at].tolist()
        return results.ExactMoments(mean=known.mean[at].tolist(), variance=variance)

    def _statistics(self, found: Summary) -> results.Statistics:
        levels, at = self._request.quantiles, self._stop_of_time
        variance = std_error = [None] * len(at)
        if found.paths > 1:
            variance = (found.squares[at] / (found.paths - 1)).tolist()
            std_error = found.std_error[at].tolist()
        quantiles = found.quantiles(levels)[:, at].tolist() if levels else []
        names = (np.format_float_positional(level, trim="-") for level in levels)
        return results.Statistics(
            mean=found.mean[at].tolist(),
            variance=variance,
            std_error=std_error,
            min=found.least[at].tolist(),
            max=found.greatest[at].tolist(),
            quantiles=dict(zip(names, quantiles, strict=True)),
        )

    def _traces(self) -> list[Trace]:
        if not isinstance(self._setup, Setup):
            return []
        return [
            Trace(**trace_columns(found))
            for batch in batches(range(min(self._request.traces, self._request.paths)))
            for found in trace(self._setup, batch, self._noise(batch))
        ]
