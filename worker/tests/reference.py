"""Right answers that were found independently of this code."""

import json
from pathlib import Path

REFERENCE = json.loads(Path(__file__).with_name("reference_values.json").read_text())
MATCHED = json.loads(Path(__file__).with_name("matched_values.json").read_text())
MARKET = json.loads(Path(__file__).with_name("market_values.json").read_text())
ECONOMIES = json.loads(Path(__file__).with_name("economy_values.json").read_text())


def paper_model(sigma, **changes):
    return {"kappa": 2, "theta": 0.02, "sigma": sigma, "x0": 0} | changes
