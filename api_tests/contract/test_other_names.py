import pytest
from pydantic import ValidationError

from service.contract.calibration.parameters import Parameters
from service.contract.calibration.quotes import EuropeanQuote
from service.contract.market.instruments import European, ZeroBond
from service.contract.market.model import Asset, Cir
from service.contract.simulation.request import SimulationRequest


def advice(part, name, **given):
    with pytest.raises(ValidationError) as refusal:
        part.model_validate(given | {name: 1})
    return next(error["input"].advice for error in refusal.value.errors() if name in error["loc"])


@pytest.mark.parametrize(
    ("part", "names", "meant"),
    [
        (Cir, "eta xi nu vol_of_vol volOfVol vov SigmaV Volatility ξ sgima", "sigma"),
        (Cir, "k a Speed mr lambda Kappa κ", "kappa"),
        (Cir, "b Level ThetaV v_bar", "theta"),
        (Cir, "r0 v0 V0 StartState", "x0"),
        (Cir, "rho RhoSV correlation", "asset.correlation"),
        (Parameters, "rho", "correlation"),
        (Asset, "s0 AssetPrice", "spot"),
        (Asset, "r intr riskFreeRate", "rate"),
        (Asset, "q divr DividendYield", "dividend"),
        (Asset, "v0", "model.x0"),
        (SimulationRequest, "T texp", "horizon"),
        (SimulationRequest, "n_path NTrials", "paths"),
        (SimulationRequest, "dt DeltaTime steps dtMax", "dt_max"),
        (SimulationRequest, "kappa", "model.kappa"),
        (European, "K", "strike"),
        (European, "T maturity", "expiry"),
        (ZeroBond, "T expiry", "maturity"),
        (EuropeanQuote, "sigma iv", "implied_volatility"),
    ],
)
def test_other_peoples_names_are_answered_by_meaning(part, names, meant):
    for name in names.split():
        assert advice(part, name).startswith(f"did you mean '{meant}'?"), name


def test_a_name_that_hides_a_trap_says_so():
    assert "PyFENG's own sigma is our x0" in advice(Cir, "vov", sigma=0.04)
    assert "not their number" in advice(SimulationRequest, "n_steps")
