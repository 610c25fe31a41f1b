"""Economies that several tests use."""

RATE = {"name": "r", "kappa": 0.2, "theta": 0.04, "sigma": 0.12, "x0": 0.03}
VARIANCE = {"name": "v", "kappa": 1.5, "theta": 0.05, "sigma": 0.35, "x0": 0.04}
HAZARD = {"name": "h", "kappa": 0.4, "theta": 0.03, "sigma": 0.15, "x0": 0.02}
INDEX = {"name": "index", "spot": 100, "variance": "v", "dividend": 0.01}
CURVE = {"times": [1, 30], "zero_rates": [0.02, 0.03]}


def pairs(**values):
    return [{"between": names.split("_"), "value": value} for names, value in values.items()]


def unnamed(factor):
    return {name: value for name, value in factor.items() if name != "name"}


INDEPENDENT = {
    "factors": [RATE, VARIANCE, HAZARD],
    "rate": {"factors": ["r"], "curve": CURVE},
    "assets": [INDEX],
    "credits": [{"name": "firm", "intensity": "h", "recovery": 0.4}],
    "correlations": pairs(index_v=-0.6),
}
CORRELATED = INDEPENDENT | {"correlations": pairs(index_v=-0.6, index_r=0.4, r_h=0.3, v_r=-0.2)}
