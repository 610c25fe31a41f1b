"""`python -m benchmarks [PART ...]` prints the tables of the docs."""

import sys
from importlib import import_module

from benchmarks.measuring import machine

_PARTS = (
    "kernels",
    "service",
    "sharing",
    "load",
    "near_zero",
    "prices",
    "closed_forms",
    "delivery",
    "calibration",
    "accuracy",
    "findings",
    "honesty",
)

if unknown := set(sys.argv[1:]) - set(_PARTS):
    sys.exit(f"unknown: {', '.join(unknown)}; the parts are {', '.join(_PARTS)}")
print(machine())
for part in sys.argv[1:] or _PARTS:
    import_module(f"benchmarks.{part}").run()
