from worker.in_process import compute

MODEL = {"kappa": 1.5, "theta": 0.04, "sigma": 0.3, "x0": 0.05}
ASSET = {"spot": 100, "rate": 0.05, "dividend": 0.0, "correlation": -0.7}
HESTON = {"model": MODEL, "asset": ASSET}
RATE = {"kappa": 0.4, "theta": 0.04, "sigma": 0.1, "x0": 0.025}
PUT = {"type": "american", "option": "put", "expiry": 1, "strike": 100}
SWAPTION = {"type": "bermudan_swaption", "side": "payer", "times": [1, 2, 3, 4], "strike": 0.035}
QUARTERS = [days / 365 for days in (91, 182, 273, 365)]


def result_of(market, *instruments, **how):
    return compute(
        "price", market | {"instruments": list(instruments), "seed": 1, "paths": 4096} | how
    )


def price(market, item, **how):
    return result_of(market, item, **how).prices[0]


def closed_form(market, item):
    return price(market, item, method="closed_form").value


def script(text, **lists):
    return {"type": "script", "script": text, "lists": lists}


def assert_between(found, truth, widest):
    """The bounds hold the truth, and are no wider than that share of it.

    They are 95% bounds, so a test adds half their width, which makes over 4 standard errors.
    """
    low, high = found.exercise.low, found.exercise.high
    assert low <= found.value <= high
    assert low - (high - low) / 2 <= truth <= high + (high - low) / 2
    assert high - low <= widest * abs(truth)
