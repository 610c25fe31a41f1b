"""The requests that a release is recorded with."""

import json

from api_tests.harness import ROOT
from api_tests.samples import BOND, CALL, CURVE, LARGE, MODEL, PRICE, ROUGH, SIMULATION, STUDY
from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES

RATES = {"kappa": 0.5, "theta": 0.04, "sigma": 0.1, "x0": 0.03}
HESTON = {"kappa": 1.5, "theta": 0.04, "sigma": 0.5, "x0": 0.05}
ASSET = {"spot": 100, "rate": 0.03, "dividend": 0.01, "correlation": -0.7}
DATES = [0.25, 0.5, 0.75, 1]
RATE_PRODUCTS = [
    {"type": "zero_bond", "maturity": 2},
    *(
        {"type": "bond_option", "option": right, "expiry": 1, "maturity": 5, "strike": 0.86}
        for right in ("call", "put")
    ),
    *({"type": type, "times": [0, 0.5, 1, 2], "strike": 0.035} for type in ("cap", "floor")),
]
EUROPEANS = [CALL, CALL | {"option": "put", "strike": 80}, CALL | {"strike": 140}]
OPTIONS = [
    *EUROPEANS,
    *({"type": "asian", "option": o, "times": DATES, "strike": 100} for o in ("call", "put")),
    *(
        {"type": "barrier", "option": "call", "times": DATES, "strike": 100}
        | {"barrier": level, "knock": f"{side}_{effect}"}
        for side, level in (("up", 120), ("down", 90))
        for effect in ("in", "out")
    ),
]
INCREMENTS = [[0.31, -0.74, -0.52, 0.08], [-0.2, 0.4, 0.9, -0.1]]
SWAPTIONS = [
    {"type": "swaption", "side": side, "times": [1, 2, 3, 4.5], "strike": 0.03}
    for side in ("payer", "receiver")
]
DIVIDENDS = {"times": [0.5, 2], "discounts": [0.996, 0.97]}
ON_CURVES = {"spot": 100, "correlation": -0.7, "rate_curve": CURVE, "dividend_curve": DIVIDENDS}
# The asset's variance is infinite within the year.
EXPLOSIVE = {"model": HESTON | {"kappa": 0.5, "sigma": 2}, "asset": ASSET | {"correlation": 0.7}}
RATES_FILE = (ROOT / "examples/calibration-rates.csv").read_text().splitlines()[:121]
LONG = {"dt_max": 0.001, "paths": 700_000, "times": [0.5, 1], "keep_paths": 2}


def _of_each_scheme():
    for model in (MODEL | {"x0": 0.01}, ROUGH | {"x0": 0.01}):
        for scheme in SCHEMES.values():
            for mesh in scheme.meshes_for(Cir(**model)):
                name = f"{scheme.name}, {mesh}, σ {model['sigma']}"
                how = {"model": model, "scheme": scheme.name, "mesh": mesh, "seed": 7}
                how |= {"dt_max": 0.06}
                fields = ["x", "integral", "discount", "spot", *["brownian"] * scheme.brownian]
                paths = how | {"horizon": 1, "times": [1, 0.35], "paths": 300, "keep_paths": 1}
                yield f"x: {name}", "simulation", paths | {"quantiles": []}
                yield (
                    f"all fields: {name}",
                    "simulation",
                    paths | {"asset": ASSET, "fields": fields},
                )
                prices = how | {"paths": 1200}
                yield f"rates: {name}", "price", prices | {"instruments": RATE_PRODUCTS}
                yield f"options: {name}", "price", prices | {"instruments": OPTIONS, "asset": ASSET}


def seeded():
    """(name, kind, request): every kind, scheme, mesh and instrument, and the defaults."""
    yield from _of_each_scheme()
    for model in (MODEL, ROUGH):
        at, given = f"σ {model['sigma']}", {"model": model, "horizon": 1, "seed": 3}
        yield f"defaults, {at}", "simulation", given | {"keep_paths": 1}
        yield f"default study, {at}", "study", given
        yield f"traces, {at}", "simulation", given | {"dt_max": 0.2, "paths": 3, "traces": 2}
        yield f"increments, {at}", "simulation", given | {"increments": INCREMENTS}
        bridged = {"increments": INCREMENTS, "dt_max": 0.03, "times": [0.4, 1]}
        yield f"bridged increments, {at}", "simulation", given | bridged
    rule = {"rho": 3, "safety": 0.5, "refinement": 5, "decay": 40}
    sweep = {"sigmas": [0.1, 0.8], "trace_dt_max": 0.25, "adaptive": rule}
    yield "sweep", "study", STUDY | sweep
    yield "sliced study", "study", STUDY | {"paths": 300_000}
    yield "sliced simulation", "simulation", SIMULATION | LONG | {"paths": 200_000}
    rates = {"model": RATES, "instruments": RATE_PRODUCTS, "seed": 3}
    options = {"model": HESTON, "asset": ASSET, "instruments": OPTIONS, "seed": 3}
    for name, request in (("rates", rates), ("options", options)):
        yield f"default {name}", "price", request
        yield f"plain {name}", "price", request | {"variance_reduction": False, "paths": 5001}
        yield f"sliced {name}", "price", request | {"paths": 600_000}
    yield "tolerance", "price", options | {"tolerance": 0.02}
    yield "closed rates", "price", rates | {"method": "closed_form"}
    yield "closed options", "price", options | {"method": "closed_form", "instruments": EUROPEANS}
    yield from _on_curves()
    yield from _to_an_accuracy_and_with_greeks()
    yield from _calibrations()


def _on_curves():
    paths = {"horizon": 2, "times": [0.7, 2], "paths": 500, "keep_paths": 1, "seed": 3}
    scenarios = {"model": RATES, "curve": CURVE, "tenors": [0.25, 5], "scheme": "auto"}
    fields = {"fields": ["x", "short_rate", "discount"]}
    yield "scenarios on a curve", "simulation", paths | scenarios | fields
    yield "an asset on curves", "simulation", paths | {"model": HESTON, "asset": ON_CURVES}
    rates = {"model": RATES, "curve": CURVE, "instruments": RATE_PRODUCTS + SWAPTIONS}
    options = {"model": HESTON, "asset": ON_CURVES, "instruments": OPTIONS}
    for name, request in (("rates", rates), ("options", options)):
        yield f"{name} on curves", "price", request | {"paths": 4000, "seed": 3}


def _to_an_accuracy_and_with_greeks():
    rates = {"model": RATES, "curve": CURVE, "instruments": RATE_PRODUCTS[::2] + SWAPTIONS}
    markets = {
        "rates": (rates, 2e-5),
        "rates near zero": ({"model": ROUGH | {"x0": 0.01}, "instruments": RATE_PRODUCTS}, 3e-4),
        "options": ({"model": HESTON, "asset": ASSET, "instruments": OPTIONS[1:]}, 0.02),
        "a heavy tail": (EXPLOSIVE | {"instruments": OPTIONS[2:]}, 0.2),
    }
    for name, (market, accuracy) in markets.items():
        few = {"paths": 2048, "dt_max": 0.125}
        variants = {
            "Sobol": few | {"sampling": "sobol"},
            "bare Sobol": few | {"sampling": "sobol", "variance_reduction": False},
            "Sobol to a tolerance": {"sampling": "sobol", "tolerance": accuracy, "dt_max": 0.125},
            "accuracy": {"accuracy": accuracy},
            "accuracy at a step": {"accuracy": 2 * accuracy, "dt_max": 0.0625},
            "random accuracy": {"accuracy": 10 * accuracy, "sampling": "random", "method": "auto"},
            "Greeks": few | {"greeks": ["all"]},
            "Greeks with an accuracy": {"accuracy": 10 * accuracy, "greeks": ["d_x0", "d_sigma"]},
        }
        for variant, how in variants.items():
            yield f"{variant}: {name}", "price", market | how | {"seed": 3}
    yield "closed Greeks", "price", rates | {"method": "closed_form", "greeks": ["all"], "seed": 3}
    barrier = OPTIONS[-1] | {"times": [0.5, 1], "barrier": 99}
    rough = {"model": ROUGH | {"x0": 0.001}, "asset": ASSET, "instruments": [barrier], "seed": 3}
    yield "a refined step", "price", rough | {"paths": 400_000}


def _file(lines, **query):
    return {"file": "\n".join(lines), "query": query}


def _calibrations():
    for path in sorted((ROOT / "examples").glob("calibration-*.json")):
        yield path.stem, "calibration", json.loads(path.read_text())
    yield "a file", "calibration", _file(RATES_FILE, unit="percent")
    rows = [line.split(",") for line in reversed(RATES_FILE[1:]) if line[-1].isdigit()]
    german = [f"{'.'.join(day.split('-')[::-1])};x;{rate.replace('.', ',')}" for day, rate in rows]
    query = {"unit": "percent", "column": "Zins", "date_order": "dmy", "shift": 0.01}
    yield "a German file", "calibration", _file(["Titel", "Tag;Art;Zins", *german], **query)
    yield "a bare file", "calibration", _file([rate for _, rate in rows], unit="percent", dt=0.1)


def _with_model(**changes):
    return SIMULATION | {"model": MODEL | changes, "scheme": "qe"}


# Bounds and loose spellings, which need only stay accepted
ACCEPTED = [
    ("simulation", _with_model(kappa=0, theta=0, sigma=0)),
    ("simulation", _with_model(kappa=1e6, theta=1e12, sigma=1e6, x0=1e12)),
    ("simulation", _with_model(kappa=1e-100, theta=1e-100, sigma=1e-100, x0=1e-100)),
    ("simulation", SIMULATION | {"horizon": 1e-12, "dt_max": 1e12, "seed": 2**64 - 1}),
    ("simulation", SIMULATION | {"horizon": 1e6, "dt_max": 1e5, "paths": 1, "keep_paths": 2**53}),
    ("simulation", SIMULATION | {"paths": 10**9, "dt_max": 0.001}),
    ("simulation", SIMULATION | {"paths": 1, "dt_max": 1e-7}),
    ("simulation", SIMULATION | {"paths": "2e2", "horizon": " 1.0", "keep_paths": "ALL"}),
    ("simulation", SIMULATION | {"scheme": " Splitting", "mesh": "UNIFORM", "fields": ["X", "x"]}),
    ("simulation", SIMULATION | {"times": [1, 0, 1], "quantiles": [1, 0, 0], "asset": None}),
    ("simulation", SIMULATION | {"asset": {"spot": 1e12, "rate": -100}, "fields": ["x"]}),
    ("simulation", SIMULATION | {"paths": 1, "increments": [["1e6", -1e6]], "adaptive": {}}),
    ("study", STUDY | {"schemes": ["Milstein", {"scheme": "implicit"}], "paths": 2}),
    ("study", STUDY | {"sigmas": [0, 5], "dt_max": [7, 0.5], "reference": {"scheme": "projected"}}),
    ("price", PRICE | {"instruments": [BOND | {"type": "ZERO_BOND", "maturity": 1e-12}]}),
    ("price", PRICE | {"instruments": [BOND | {"maturity": 1e6}], "method": "Closed_Form"}),
    ("price", PRICE | {"instruments": [{"type": "cap", "times": [0, 1], "strike": 0}]}),
    ("price", PRICE | {"instruments": [BOND] * 1000, "paths": 1}),
    ("price", PRICE | {"paths": 10**9, "dt_max": 1 / 999}),
    ("price", PRICE | {"paths": None, "tolerance": 1e-12, "dt_max": 1 / 9000}),
    ("price", PRICE | {"model": ROUGH, "mesh": "adaptive", "scheme": "AUTO"}),
    ("price", PRICE | {"paths": None, "accuracy": 1e-12, "greeks": ["D_Sigma", "d_sigma"]}),
    ("price", PRICE | {"curve": {"times": [0, 1], "zero_rates": [-5, "5"]}, "sampling": "Sobol"}),
    ("price", PRICE | {"instruments": [SWAPTIONS[0] | {"strike": -1e12}]}),
    ("price", PRICE | {"asset": {"spot": 50, "rate": 3, "dividend": 2}, "instruments": [CALL]}),
    ("simulation", SIMULATION | {"tenors": [1e-12, 1e6], "scheme": "Auto"}),
    ("calibration", {"series": {"values": [3, None, 1e6, 2, 5], "dt": 1e3}}),
    ("calibration", {"curve": {"times": [1], "zero_rates": [-0.01]}, "fixed": RATES}),
    (
        "price",
        PRICE | {"asset": {"spot": 1, "correlation": 1}, "instruments": [CALL | {"strike": 0}]},
    ),
]

# Small results, for a store of finished jobs
FINISHED = [
    (
        "simulation",
        SIMULATION | {"model": ROUGH, "times": [0, 1], "traces": 1, "asset": {"spot": 100}},
    ),
    (
        "simulation",
        SIMULATION | {"paths": 1, "increments": [[0.1, -0.2]], "times": [1], "quantiles": []},
    ),
    (
        "study",
        STUDY | {"sigmas": [0.1, 0.8], "schemes": ["splitting", "implicit"], "trace_dt_max": 0.5},
    ),
    ("price", PRICE),
    ("price", PRICE | {"asset": {"spot": 100}, "instruments": [CALL], "method": "closed_form"}),
    ("simulation", SIMULATION | {"curve": CURVE, "tenors": [1, 5], "times": [0.5, 1]}),
    ("price", PRICE | {"curve": CURVE, "instruments": SWAPTIONS, "greeks": ["all"]}),
    ("price", PRICE | {"asset": ON_CURVES, "instruments": OPTIONS[:4], "accuracy": 0.1}),
    *(("calibration", request) for _, _, request in list(_calibrations())[:-2]),
]

# Each takes a dozen slices or so, and is stopped halfway...
_CAPS = [{"type": "cap", "times": list(range(41)), "strike": k / 100} for k in range(1, 13)]
_OPTIONS = {"model": HESTON, "asset": ASSET, "instruments": OPTIONS[2:6], "seed": 5}
INTERRUPTED = [
    ("simulation", SIMULATION | LONG),
    ("study", STUDY | {"sigmas": [0.3, 0.8], "paths": 150_000, "batches": 3, "trace_dt_max": 0.5}),
    ("price", _OPTIONS | {"paths": 3_000_000}),
    ("price", _OPTIONS | {"tolerance": 0.0036}),
    ("price", {"model": RATES, "instruments": _CAPS, "dt_max": 0.5, "paths": 500_000, "seed": 5}),
    ("price", _OPTIONS | {"accuracy": 0.0016}),
    ("price", _OPTIONS | {"sampling": "sobol", "paths": 2**20}),
    ("price", _OPTIONS | {"greeks": ["all"], "paths": 2**18}),
    ("price", {"model": RATES, "instruments": _CAPS * 4, "greeks": ["all"], "method": "auto"}),
    ("calibration", LARGE["calibration"]),
]
# ...and these wait behind them.
WAITING = [
    ("simulation", SIMULATION | {"paths": 2, "increments": INCREMENTS, "seed": None}),
    ("study", STUDY),
    ("price", {"model": RATES, "instruments": RATE_PRODUCTS, "seed": 5}),
    ("simulation", SIMULATION | {"curve": CURVE, "tenors": [1], "times": [1]}),
    ("price", _OPTIONS | {"asset": ON_CURVES, "accuracy": 0.1, "greeks": ["delta"]}),
    ("calibration", _file(RATES_FILE, unit="percent")),
]
