import math

import numpy as np
import pytest

from benchmarks.sweeps import pieces as made_up
from benchmarks.sweeps.pieces import fitted, parameters, surface
from service.contract.calibration.request import CalibrationRequest
from service.contract.kinds import KINDS
from service.contract.limits import Limits
from service.contract.problems import ProblemError
from worker.kinds.calibration import work
from worker.tests.support import Z, calibrate, codes, fixed, warning

pytestmark = pytest.mark.slow

ASSET = made_up.random_asset(0)
TRUE = parameters(ASSET)


def std_errors(result):
    first, later = result.std_errors, result.std_errors.changes
    rest = [value for c in later for value in (c.theta, c.sigma, c.correlation)]
    return [first.kappa, first.theta, first.sigma, first.x0, first.correlation, *rest]


@pytest.mark.parametrize("seed", range(3))
def test_exact_quotes_give_back_the_parameters(seed):
    assert made_up.worst_parameter_error(seed) < 1e-5


def test_the_order_of_the_quotes_and_pieces_between_expiries_do_no_harm():
    asset = ASSET._replace(variance=ASSET.variance._replace(changes=(0.3, 1.5)))
    request = surface(asset)
    np.random.default_rng(1).shuffle(request["quotes"])
    result = calibrate(request)
    assert fitted(result) == pytest.approx(TRUE, abs=1e-5)
    least = min(4 * own.kappa * own.theta / own.sigma**2 for own in ASSET.variance.models)
    assert result.regime.dimension == pytest.approx(least, rel=1e-4)
    for smile in result.smiles:
        lowest = min(smile.quotes, key=lambda k: request["quotes"][k]["strike"])
        assert smile.volatilities[0] == pytest.approx(result.residuals[lowest].market, abs=1e-7)


def test_even_a_search_cut_short_is_no_worse_than_the_constant_model(monkeypatch):
    calm = made_up.Heston(
        ASSET.variance._replace(models=ASSET.variance.models[:1] * 3), (-0.5,) * 3
    )
    request, search = surface(calm, 0.003), work.PiecewiseFit.search
    monkeypatch.setattr(
        work.PiecewiseFit,
        "search",
        lambda fit, start, _: search(fit, start, 2)._replace(converged=True),
    )
    assert calibrate(request).rmse < calibrate(request, pieces=[]).rmse


def test_standard_errors_match_the_errors():
    """One search from the truth for each draw, which is where all of them end."""
    count, scores = 30, []
    for seed in range(count):
        request = CalibrationRequest(**surface(ASSET, 0.0002, seed))
        fit = work.PiecewiseFit(request, (), TRUE[:5])
        values = fit.search(np.array(TRUE), 30).values
        scores.append((values - TRUE) / fit.uncertainty(values).std_errors)
    assert abs(np.sqrt(np.mean(np.square(scores), axis=0)) - 1).max() < Z / math.sqrt(2 * count)


def test_fixed_values_hold_in_every_piece_unless_one_is_named():
    asset = ASSET._replace(correlations=(-0.5, -0.5, -0.2))
    own = [{"time": 0, "theta": TRUE[1]}, {"time": 1, "sigma": TRUE[9], "correlation": -0.2}]
    held = {"correlation": -0.5, "pieces": own}
    result = calibrate(surface(asset), fixed=held, start={"sigma": 0.4})
    assert fitted(result) == pytest.approx(parameters(asset), abs=1e-5)
    assert [k for k, error in enumerate(std_errors(result)) if error is None] == [1, 4, 7, 9, 10]
    assert ([c.time for c in result.std_errors.changes], len(result.searches)) == ([0.25, 1], 5)


def test_with_every_piece_fixed_the_model_is_only_measured():
    kappa, theta, sigma, x0, *rest = TRUE
    rows = zip((0, *made_up.TIMES), np.reshape([theta, sigma, *rest], (3, 3)).tolist(), strict=True)
    held = [{"time": t, "theta": a, "sigma": b, "correlation": c} for t, (a, b, c) in rows]
    result = calibrate(surface(ASSET), fixed={"kappa": kappa, "x0": x0, "pieces": held})
    assert (fitted(result), len(result.searches), result.rmse < 1e-12) == (TRUE, 1, True)


def test_a_robust_fit_leaves_out_a_bad_quote_as_no_weight_would():
    request = surface(ASSET, 0.0003)
    request["quotes"][31]["implied_volatility"] += 0.05
    robust = calibrate(request, loss="robust")
    request["quotes"][31]["weight"] = 0
    assert robust.outliers == [31]
    assert fitted(robust) == pytest.approx(fitted(calibrate(request)), abs=1e-4)


def test_pieces_that_share_their_expiries_are_not_identified():
    result = calibrate(surface(ASSET, 0.001), pieces=[0.25, 1, 2.98], fixed={"kappa": TRUE[0]})
    doubts = [w.message for w in result.warnings if "from 2.98" in w.message]
    assert doubts
    assert set(codes(result)) & {"not_identified", "parameter_at_bound"}


def test_the_fix_of_an_unfinished_search_starts_every_piece_where_it_ended(monkeypatch):
    request = surface(ASSET)
    monkeypatch.setattr(work, "_MOST_STEPS", 3)
    monkeypatch.setattr(CalibrationRequest, "steps_per_slice", 3)
    first = calibrate(request)
    unfinished = warning(first, "not_converged")
    patched = CalibrationRequest(**request).patched(unfinished.fix)
    assert sorted(patched.by_name(patched.start).values()) == sorted(fitted(first))
    assert fixed("calibration", request, unfinished).searches[-1].rmse < first.rmse


def test_times_that_nearly_coincide_have_names_of_their_own():
    request = CalibrationRequest(**surface(ASSET) | {"pieces": [0.25, 0.2500001]})
    assert {"theta from 0.25", "theta from 0.2500001"} < set(request.free)


def test_too_many_pieces_for_so_many_expiries_are_refused():
    quote = {"type": "european", "strike": 1, "implied_volatility": 0.2}
    quotes = [quote | {"expiry": k / 100} for k in range(1, 1000)]
    request = {"asset": {"spot": 1}, "quotes": quotes, "pieces": [k / 4 for k in range(1, 21)]}
    with pytest.raises(ProblemError, match="too many for 999 quotes"):
        KINDS["calibration"].request(**request).estimate(Limits())
