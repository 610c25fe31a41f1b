"""The moments of a factor whose parameters change, carried forward from piece to piece."""

from typing import NamedTuple

import numpy as np

from worker.numerics.closed_forms import law
from worker.numerics.machine.arrays import Floats
from worker.numerics.machine.vector_math import exponential
from worker.numerics.model import Model, Process

_PLACES = 64  # in each piece, for the variance of the integral


class Moments(NamedTuple):
    """At each of some times."""

    mean: Floats
    variance: Floats
    third: Floats  # central moment
    integral: Floats  # the mean of ∫X dt


def _after(model: Model, start: Moments, t: Floats) -> Moments:
    """The mean, variance and third cumulant given X are each linear in X."""
    x, psi, decay = start.mean, law.psi_of(model, t), exponential(-model.kappa * t)
    spread = model.sigma**2 * psi
    own_third = spread * spread * (1.5 * x * decay + 0.5 * model.kappa * model.theta * psi)
    return Moments(
        law.mean(model, x, t),
        law.variance(model, x, t) + decay * decay * start.variance,
        own_third + decay * decay * (3 * spread * start.variance + decay * start.third),
        start.integral + law.integral_mean(model, x, t),
    )


def moments(factor: Process, times: Floats) -> Moments:
    state, starts = Moments(np.array([factor.x0]), *np.zeros((3, 1))), [0.0, *factor.changes]
    if not factor.changes:
        return _after(factor.models[0], state, times)
    found, pieces = np.empty((4, len(times))), np.searchsorted(factor.changes, times)
    for k, model in enumerate(factor.models[: pieces.max(initial=0) + 1]):
        end = starts[k + 1 : k + 2] or [starts[k]]
        both = np.array(_after(model, state, np.append(times[pieces == k], end) - starts[k]))
        found[:, pieces == k], state = both[:, :-1], Moments(*both[:, -1:])
    return Moments(*found)


def models_before(factor: Process, stops: Floats) -> Model:
    """Its fields are arrays, with the model of the interval that ends at each stop."""
    return Model(*np.array(factor.models)[np.searchsorted(factor.changes, stops)].T)


def integral_variance(factor: Process, t: float) -> float:
    """To a percent or so: ∫σ²·ψ²·E[X] ds, where ψ is what a move of X at s adds to ∫X dt."""
    if not factor.changes:
        return law.integral_variance(factor.models[0], factor.x0, t)
    pieces, shares = list(factor.pieces(0.0, t)), (np.arange(_PLACES) + 0.5) / _PLACES
    lengths = np.array([length for _, length in pieces])
    places = lengths.cumsum()[:, None] - np.outer(lengths, shares)
    means, total, later = moments(factor, places.ravel()).mean.reshape(places.shape), 0.0, 0.0
    for (k, length), mean in zip(reversed(pieces), means[::-1], strict=True):
        model, left = factor.models[k], length * np.append(shares, 1.0)
        *psi, later = law.psi_of(model, left) + later * exponential(-model.kappa * left)
        total += model.sigma**2 * length * float((np.square(psi) * mean).mean())
    return total
