"""`python -m benchmarks [PART ...]` prints the tables that the docs quote."""

import sys
from importlib import import_module

from benchmarks.measuring import machine

_PARTS = {
    "kernels": "kernels",
    "service": "service.overhead",
    "start": "service.start",
    "sharing": "service.sharing",
    "load": "service.load",
    "failover": "service.failover",
    "kills": "service.kills",
    "scale": "service.scale",
    "near_zero": "near_zero",
    "high_order": "high_order",
    "orders": "accuracy.orders",
    "prices": "prices",
    "scripts": "scripts",
    "economies": "economies",
    "exercise": "exercise",
    "closed_forms": "closed_forms",
    "delivery": "service.delivery",
    "imports": "service.imports",
    "calibration": "calibration",
    "accuracy": "accuracy.bias",
    "findings": "accuracy.findings",
    "honesty": "accuracy.honesty",
    "bounds": "accuracy.exercise",
    "script_honesty": "sweeps.scripts",
}

if unknown := set(sys.argv[1:]) - set(_PARTS):
    sys.exit(f"unknown: {', '.join(unknown)}; the parts are {', '.join(_PARTS)}")
print(machine())
for part in sys.argv[1:] or _PARTS:
    import_module(f"benchmarks.{_PARTS[part]}").run()
