import math

import numpy as np
import pytest

from worker.in_process import compute
from worker.tests.reference import MATCHED, paper_model
from worker.tests.support import Z, sample

SCHEME = "splitting_matched"


@pytest.mark.parametrize("case", MATCHED["given_increments"], ids=lambda case: str(case["model"]))
def test_given_increments(case):
    model, times = case["model"], [k / 8 for k in range(9)]
    (path,) = sample(model, 1, scheme=SCHEME, increments=[case["increments"]], times=times)
    decay = math.exp(-model["kappa"] / 8)
    means = model["theta"] + (np.array(case["x"][:-1]) - model["theta"]) * decay
    assert (abs(path[1:] - case["x"][1:]) <= 1e-8 * means).all()


def one_step(model, normals, field="x", **request):
    given = np.reshape(normals, (-1, 1)).tolist()
    return sample(model, len(given), field, scheme=SCHEME, increments=given, **request)[:, 0]


def quadrature(model):
    """Gauss-Legendre nodes and weights for the normal law, on each side of the step's cut."""
    root = np.sqrt(one_step(model, [11, 12]))
    cut = max(12 - root[1] / (root[1] - root[0]), -12)
    nodes, weights = np.polynomial.legendre.leggauss(120)
    z = np.concatenate([(a + b + (b - a) * nodes) / 2 for a, b in ((-13, cut), (cut, 16))])
    widths = np.concatenate([(cut + 13) * weights, (16 - cut) * weights]) / 2
    return z, widths * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


RATIOS = [
    *10.0 ** np.arange(-12, 13),
    1 / 16,
    *10 ** np.random.default_rng(0).uniform(-1.5, 12, 150),
]


def test_a_steps_mean_and_variance():
    for ratio in RATIOS:  # with κ = 0 and h = 1, m = x0 and s²/m² = σ²/x0
        model = {"kappa": 0, "theta": 0, "sigma": math.sqrt(ratio / 4), "x0": 1 / 4}
        z, weights = quadrature(model)
        x = 4 * one_step(model, z)
        assert weights @ x == pytest.approx(1, rel=1e-8)
        assert weights @ (x - 1) ** 2 == pytest.approx(ratio, rel=1e-8, abs=0)


@pytest.mark.parametrize("correlation", [-1, 1])
@pytest.mark.parametrize("sigma", [1e-12, 0.01, 0.1, 0.5, 3])
@pytest.mark.parametrize("x0", [1e-6, 0.01, 0.3, 20])
def test_a_steps_asset_is_a_martingale(correlation, sigma, x0):
    """With κ = 0 and |ρ| = 1, all of the asset's noise is ΔW."""
    model = {
        "kappa": 0,
        "theta": 0,
        "sigma": min(sigma, 0.2) if correlation > 0 else sigma,
        "x0": x0,
    }
    z, weights = quadrature(model)
    spot = one_step(model, z, "spot", asset={"spot": 1, "correlation": correlation})
    assert weights @ spot == pytest.approx(1, rel=1e-9)
    assert (np.diff(spot[z.argsort()]) * correlation >= 0).all()


def test_a_step_is_monotone_in_dw_and_continuous_in_x():
    x = one_step(paper_model(0.8, x0=0.01), np.linspace(-50, 50, 2001))
    assert (np.diff(x) >= 0).all()
    assert x[0] == 0
    for edge in (16, 8, 1 / 1.5):  # of the series, an octave and a piece
        near = ({"kappa": 0, "theta": 0, "sigma": 1, "x0": edge * (1 + k * 1e-13)} for k in (-1, 1))
        below, above = (one_step(model, [-1, 0, 2]) for model in near)
        assert below == pytest.approx(above, rel=1e-9)


def test_without_noise_or_mass():
    assert one_step(paper_model(0, x0=0.02), [-9, 9]).tolist() == pytest.approx([0.02, 0.02])
    assert one_step(paper_model(1, theta=0), [-9, 9]).tolist() == [0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("reference", [SCHEME, "milstein"])
@pytest.mark.parametrize("sigma", [0.3, 0.4, 0.6, 0.8])
def test_strong_errors(sigma, reference):
    theirs = [
        r for r in MATCHED["strong_errors"] if (r["sigma"], r["reference"]) == (sigma, reference)
    ]
    request = {"model": paper_model(sigma), "horizon": 1, "paths": 4096, "batches": 256, "seed": 1}
    request |= {"schemes": [SCHEME, "splitting"], "dt_max": [1 / 16, 1 / 128, 1 / 1024]}
    study = compute("study", request | {"reference": {"scheme": reference, "dt": 2**-15}})
    ours = {(s.scheme, row.dt_max): row for s in study.cases[0].schemes for row in s.rows}
    assert len(theirs) == 5
    for entry in theirs:
        row = ours[entry["scheme"], entry["dt_max"]]
        assert abs(row.l1 - entry["l1"]) <= Z * math.hypot(row.l1_std_error, entry["std_error"])
