"""What an unknown field was probably meant to be: first by its meaning, then by its spelling."""

import difflib
import re
from collections.abc import Collection

# What QuantLib, PyFENG, MATLAB and the textbooks call each field, without case or underscores. A
# name that stands twice means whichever of the two fields belongs where it was found.
_OTHER_NAMES = {
    "kappa": "κ k a alpha lambda speed mr meanreversion reversionspeed kappav",
    "theta": "θ b mu level mean vbar longrunmean longtermmean longrunvariance longtermvariance "
    "longvar thetav",
    "sigma": "σ η ξ ν ε eta xi nu zeta epsilon omega gamma vol volatility vov volvol volofvol "
    "volofvariance sigmav",
    "x0": "r0 v0 y0 var0 lambda0 startstate initialvalue initialrate initialvariance",
    "correlation": "ρ rho rhosv corr",
    "spot": "s s0 assetprice underlying",
    "rate": "r mu intr interestrate riskfreerate",
    "dividend": "q d divr dividendyield",
    "horizon": "t texp maturity length",
    "dt_max": "dt h deltatime timestep steps nsteps timesteps nperiods",
    "paths": "n npath npaths numpaths ntrials samples requiredsamples",
    "seed": "rnseed randomseed randomstate",
    "tolerance": "requiredtolerance",
    "variance_reduction": "antithetic antitheticvariate controlvariate",
    "option": "cp optspec optiontype callput right",
    "strike": "k",
    "expiry": "t tau texp maturity exercisedates",
    "maturity": "t tau texp expiry",
    "times": "dates fixings fixingdates tobs",
    "implied_volatility": "iv vol volatility impliedvol sigma",
}
_PARTS = {
    "model": ("kappa", "theta", "sigma", "x0"),
    "asset": ("spot", "rate", "dividend", "correlation"),
}
_IN_AN_ECONOMY = {
    "spot": "economy.assets",
    "rate": "economy.rate.shift",
    "rate_curve": "economy.rate.curve",
    "correlation": "economy.correlations",
}
_PYFENG = " PyFENG's own sigma is our x0."
_STEP = " It is the length of a step, not their number."
_NOTES = {"vov": _PYFENG} | dict.fromkeys(("steps", "nsteps", "timesteps", "nperiods"), _STEP)


def _plain(name: str) -> str:
    return re.sub(r"[ _-]", "", name[:64].lower())


def advice_for(name: str, fields: Collection[str]) -> str:
    """For an unknown name in an object that has these fields."""
    plain = _plain(name)
    meanings = [field for field in (*fields, *_OTHER_NAMES) if _plain(field) == plain]
    meanings += [field for field, names in _OTHER_NAMES.items() if plain in names.split()]
    guesses = [field for field in meanings if field in fields]
    if "name" in fields:  # a part of an economy, perhaps pasted from a `model` or an `asset`
        guesses += [_IN_AN_ECONOMY[m] for m in (*meanings, name) if m in _IN_AN_ECONOMY]
    elif {"model", "x0", "spot"} & set(fields):  # it may belong in the part next door
        guesses += [f"{part}.{m}" for m in meanings for part, own in _PARTS.items() if m in own]
    guesses += difflib.get_close_matches(name[:64].lower(), fields, n=1, cutoff=0.5)
    if not guesses:
        return f"known here: {', '.join(fields)}"
    return f"did you mean '{guesses[0]}'?{_NOTES.get(plain, '')}"
