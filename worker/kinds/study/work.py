"""Convergence studies: errors against a reference on shared Brownian paths, and fitted rates."""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from service.contract.fields import tidy
from service.contract.market.model import Cir
from service.contract.schemes.mesh import Discretisation
from service.contract.study import result as results
from service.contract.study.request import Case, StudyRequest
from worker.economy import model_of
from worker.kinds.base import Slice, Work
from worker.kinds.packing import Arrays, pack, unpack
from worker.kinds.setups import setup_for, trace_columns
from worker.kinds.study import weak
from worker.kinds.study.checks import MARGIN, best_order, reference_warning
from worker.numerics.closed_forms import law
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.lanes import LANES
from worker.numerics.paths.coupled import CoupledWalker, trace_first_path
from worker.numerics.paths.traces import Trace
from worker.numerics.paths.walker import batches
from worker.numerics.statistics.convergence import (
    batch_sizes,
    batch_sums,
    fit_rate,
    jackknife,
    resample,
)

# What is summed for each run. Its error is its X at the horizon less the reference's.
_ABSOLUTE, _SQUARED, _SIGNED, _STEPS, _WEAK = range(5)
_REFERENCES = 3  # the runs that come first: the reference, and two coarser ones that check it
_SLOWEST_RATE = 0.01


class CaseSums(NamedTuple):
    sums: Floats  # [run, measure, batch]
    traces: list[Trace]  # the case's last slice makes them


Total: TypeAlias = dict[int, CaseSums]  # by case


class Study(Work[StudyRequest, Total]):
    @staticmethod
    def warm_up_requests() -> Iterator[StudyRequest]:
        model = Cir(kappa=2, theta=0.02, sigma=0.1, x0=0)
        steps: dict[str, object] = {
            "dt_max": [0.5, 0.25],
            "reference": {"dt": 0.1},
            "paths": 2 * LANES,
        }
        yield StudyRequest.model_validate({"model": model, "horizon": 1} | steps)
        # On a tree, even this scheme takes each lane's step apart.
        steps |= {"schemes": ["projected"], "reference": {"dt": 0.2, "mesh": "graded"}}
        yield StudyRequest.model_validate({"model": model, "horizon": 1, "weak": ["bond"]} | steps)

    def run(self, case: int, paths: range) -> Slice[Total]:
        request = self._request
        runs, bond = request.cases[case].runs, "bond" in request.weak
        setups = [setup_for(run, request.seed, keeps_integrals=bond) for run in runs]
        sums = np.zeros(
            (len(setups), _WEAK + len(weak.NAMES) * bool(request.weak), request.batches)
        )
        walker = CoupledWalker(setups, request.grid_steps)
        for block in batches(paths, LANES):
            x, integral, steps = walker.walk(block)
            errors = x - x[0]
            # The references' rows are used to judge the reference: its value, and the gaps between
            # successive refinements.
            errors[0], errors[2] = x[0], x[2] - x[1]
            measures = [abs(errors), errors * errors, errors, steps]
            if request.weak:
                measures += weak.residuals(request.cases[case], request.horizon, x, integral)
            sums += batch_sums(np.stack(measures, axis=1), block, request.batches)
        traces = self._trace(request.cases[case]) if paths.stop == request.paths else []
        return Slice({case: CaseSums(sums, traces)}, int(sums[:, _STEPS].sum()))

    def _trace(self, case: Case) -> list[Trace]:
        request, dt_max = self._request, self._request.trace_dt_max
        if dt_max is None:
            return []

        def follow(run: Discretisation, step: float) -> Trace:
            run = run.with_step(step)
            if any(other.on_tree for other in case.runs):
                run = request.placed_on_tree(run)
            return trace_first_path(setup_for(run, request.seed), request.grid_steps)

        runs = [table[0] for table in case.traced]
        uneven = {k: follow(run, dt_max) for k, run in enumerate(runs) if run.mesh != "uniform"}
        mean_step = next((request.horizon / (len(t.t) - 1) for t in uneven.values()), dt_max)
        return [uneven.get(k) or follow(run, mean_step) for k, run in enumerate(runs)]

    def merge(self, earlier: Total, later: Total) -> Total:
        both = earlier.keys() & later.keys()
        added = {k: later[k]._replace(sums=earlier[k].sums + later[k].sums) for k in both}
        return earlier | later | added

    def pack(self, total: Total) -> Arrays:
        arrays = {f"{case}.sums": found.sums for case, found in total.items()}
        for case, found in total.items():
            for k, trace in enumerate(found.traces):
                arrays |= pack(f"{case}.trace.{k}", trace)
        return arrays

    def unpack(self, arrays: Arrays) -> Total:
        total = {}
        for k, case in enumerate(self._request.cases):
            if f"{k}.sums" in arrays:
                names = (f"{k}.trace.{table}" for table in range(len(case.tables)))
                traces = [unpack(arrays, name, Trace) for name in names if f"{name}.0" in arrays]
                total[k] = CaseSums(arrays[f"{k}.sums"], traces)
        return total

    def result(self, total: Total) -> results.StudyResult:
        cases = [self._case(total[k], case) for k, case in enumerate(self._request.cases)]
        pairs = zip(self._request.cases, cases, strict=True)
        warnings = list(filter(None, (reference_warning(self._request, *pair) for pair in pairs)))
        return results.StudyResult(cases=cases, warnings=warnings)

    def _case(self, found: CaseSums, case: Case) -> results.StudyCase:
        request, cir = self._request, case.model
        means = resample(found.sums, batch_sizes(request.paths, request.batches))
        # What rounding alone can add up to over the reference's steps
        noise = sys.float_info.epsilon * request.grid_steps * max(cir.x0, cir.theta)
        reference = self._check_reference(case, means[:_REFERENCES], noise)
        tables = means[_REFERENCES:].reshape(
            len(case.tables), len(request.dt_max), *means.shape[1:]
        )
        schemes = [
            _errors(runs, table, MARGIN * reference.error_estimate, noise)
            for runs, table in zip(case.tables, tables, strict=True)
        ]
        for name in request.weak:
            self._add_weak_errors(
                schemes, name, weak.WeakErrors(request, case, name, means[:, _WEAK:]), means
            )
        traces = []
        for k, table in enumerate(case.traced if request.trace_dt_max else []):
            columns = trace_columns(found.traces[k])
            traces.append(
                results.SchemeTrace(scheme=table[0].scheme.name, mesh=table[0].mesh, **columns)
            )
        return results.StudyCase(
            sigma=cir.sigma,
            regime=cir.regime,
            reference=reference,
            schemes=schemes,
            skipped=[results.Skipped(scheme=c.scheme, reason=reason) for c, reason in case.skipped],
            traces=traces,
        )

    def _add_weak_errors(
        self, schemes: list[results.SchemeErrors], name: str, errors: weak.WeakErrors, means: Floats
    ) -> None:
        for k, scheme in enumerate(schemes):
            first = _REFERENCES + k * len(scheme.rows)
            runs = range(first, first + len(scheme.rows))
            for run, row in zip(runs, scheme.rows, strict=True):
                row.weak = (row.weak or {}) | {name: errors.of_row(run)}
            rate = errors.rate(runs, self._request.horizon / means[runs, _STEPS])
            scheme.weak_rates = (scheme.weak_rates or {}) | {name: rate}

    def _check_reference(self, case: Case, means: Floats, noise: float) -> results.ReferenceCheck:
        """If refining by q shrinks the gap d by qʳ, the gaps still to come sum to d/(qʳ − 1)."""
        cir, (fine, coarse, _) = case.model, case.references
        mean = jackknife(means[0, _SIGNED])
        exact = float(law.mean(model_of(cir), cir.x0, np.array(fine.horizon)))
        gap, earlier_gap = means[1:, _ABSOLUTE, 0]
        error = 0.0
        if gap > noise:
            ratio = coarse.dt_max / fine.dt_max
            measured = math.log(max(earlier_gap / gap, 1), ratio)
            rate = max(min(measured, best_order(fine)), _SLOWEST_RATE)
            error = min(gap / (ratio**rate - 1), mean.value + exact)
        spread = math.sqrt(
            law.variance(model_of(cir), cir.x0, np.array(fine.horizon)) / self._request.paths
        )
        sure_bias = abs(mean.value - exact) - 4 * max(mean.std_error, spread) - noise
        return results.ReferenceCheck(
            scheme=fine.scheme.name,
            mesh=fine.mesh,
            dt=tidy(fine.dt_max),
            mean=mean.value,
            mean_std_error=mean.std_error,
            exact_mean=exact,
            error_estimate=max(error, sure_bias),
        )


def _errors(
    runs: list[Discretisation], means: Floats, floor: float, noise: float
) -> results.SchemeErrors:
    first = runs[0]
    l1 = means[:, _ABSOLUTE]
    l2 = np.sqrt(means[:, _SQUARED])
    steps = first.horizon / means[:, _STEPS]
    rows = []
    for k, run in enumerate(runs):
        absolute, root, bias = jackknife(l1[k]), jackknife(l2[k]), jackknife(means[k, _SIGNED])
        rows.append(
            results.ErrorRow(
                dt_max=run.dt_max,
                dt_mean=steps[k, 0],
                l1=absolute.value,
                l1_std_error=absolute.std_error,
                l2=root.value,
                l2_std_error=root.std_error,
                bias=bias.value,
                bias_std_error=bias.std_error,
                reliable=absolute.value >= floor,
                cost=means[k, _STEPS, 0] * run.scheme.step_cost(run.model, run.mesh),
            )
        )
    rates = _rate(steps, l1, noise), _rate(steps, l2, noise)
    if not first.scheme.brownian:
        strong = [name + part for name in ("l1", "l2", "bias") for part in ("", "_std_error")]
        rows = [row.model_copy(update=dict.fromkeys(strong) | {"reliable": True}) for row in rows]
        rates = (results.FittedRate(reason="It follows no Brownian path."),) * 2
    return results.SchemeErrors(
        scheme=first.scheme.name,
        mesh=first.mesh,
        rows=rows,
        rate_l1=rates[0],
        rate_l2=rates[1],
        theory=first.scheme.theory(first.model, first.mesh),
    )


def _rate(steps: Floats, errors: Floats, noise: float) -> results.FittedRate:
    if errors.min() <= noise:
        return results.FittedRate(
            reason="An error is zero to rounding, so it has no logarithm to fit."
        )
    if (steps.max(axis=0) < 1.01 * steps.min(axis=0)).any():
        return results.FittedRate(reason="The mean steps are within 1% of each other.")
    rate, constant = fit_rate(steps, errors)
    return results.FittedRate(value=rate.value, std_error=rate.std_error, constant=constant)
