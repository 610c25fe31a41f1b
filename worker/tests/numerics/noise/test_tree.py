"""With σ tiny, (X − 1)/σ is W, and (∫X dt − t)/σ is ∫W dt: the service shows the tree's areas."""

import math

import numba
import numpy as np
import pytest

from worker.numerics.noise.tree import halves
from worker.tests.support import Z, sample

SIGMA, PATHS = 1e-5, 20_000
MODEL = {"kappa": 0, "theta": 0, "sigma": SIGMA, "x0": 1}
INCREMENTS = (np.random.default_rng(1).normal(size=(PATHS, 3)) / math.sqrt(3)).tolist()


@numba.njit
def compiled_halves(increment, area, z, n):
    return halves(increment, area, z, n)


def path(times, paths=PATHS, **how):
    """W and its integral, as [path, time]."""
    how = {"scheme": "splitting_high_order", "times": times, "dt_max": 1} | how
    w, integral = (sample(MODEL, paths, field, **how) for field in ("brownian", "integral"))
    return w, (integral - times) / SIGMA


def test_halves_add_up_to_their_parent():
    for increment, area, z, n in np.random.default_rng(1).normal(size=(100, 4)):
        dw, own, later_dw, later = compiled_halves(increment, area, z, n)
        assert dw + later_dw == pytest.approx(increment, abs=1e-14)
        # Over a step of length h, ∫W dt is h(ΔW/2 + H).
        both = (dw / 2 + own) / 2 + (dw + later_dw / 2 + later) / 2
        assert both == pytest.approx(increment / 2 + area, abs=1e-14)


def test_halves_have_their_exact_joint_law():
    """They are linear in four independent normals, so their covariance can be had exactly."""
    deviations = np.sqrt([1, 1 / 12, 1 / 16, 1 / 12])
    loadings = np.array([compiled_halves(*row) for row in np.diag(deviations)])
    assert loadings.T @ loadings == pytest.approx(np.diag([1 / 2, 1 / 24] * 2), abs=1e-15)


@pytest.mark.parametrize(
    "how",
    [{"increments": INCREMENTS}, {}, {"mesh": "graded"}],
    ids=["on the tree", "drawn", "drawn apart"],
)
def test_increments_and_areas_between_any_times_are_independent_normals(how):
    times = np.array([0.013, 0.1, 1 / 3, 0.34, 0.9, 1])
    w, integral = (np.pad(each, [(0, 0), (1, 0)]) for each in path(times.tolist(), **how))
    h = np.diff(times, prepend=0)
    areas = np.diff(integral) / h - (w[:, 1:] + w[:, :-1]) / 2
    normals = np.hstack([np.diff(w) / np.sqrt(h), areas / np.sqrt(h / 12)])
    error = np.sqrt((1 + np.eye(12)) / PATHS)
    assert (abs(normals.T @ normals / PATHS - np.eye(12)) <= Z * error).all()
    assert abs((normals**4).mean(axis=0) - 3).max() <= Z * math.sqrt(96 / PATHS)


def test_every_step_and_every_batch_sees_the_same_path():
    given = {"increments": INCREMENTS[:300], "paths": 300}
    w, integral = path([0.37, 1], **given)
    assert w[:, 1] == pytest.approx(np.sum(INCREMENTS[:300], axis=1), abs=1e-15)
    for how in ({"dt_max": 0.011}, {"dt_max": 0.2, "grading": {"depth": 3}}):
        other_w, other_integral = path([0.37, 1], **given | how)
        assert (other_w == w).all()
        assert other_integral == pytest.approx(integral, abs=10 * SIGMA)
    assert (path([0.37, 1], increments=INCREMENTS[:7], paths=7)[0] == w[:7]).all()
    assert (path([0.37, 1], seed=2, **given)[0][:, 0] != w[:, 0]).all()
