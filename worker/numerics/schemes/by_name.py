"""Every scheme, under the name that requests give it."""

from worker.numerics.schemes import exact, full_truncation, implicit, milstein, projected, qe
from worker.numerics.schemes.base import AreaScheme, Scheme, TransitionSampler
from worker.numerics.schemes.splittings import high_order, kelly_lord, matched, strang, timechange

SCHEMES: dict[str, Scheme | TransitionSampler | AreaScheme] = {
    "splitting": kelly_lord.SCHEME,
    "splitting_strang": strang.SCHEME,
    "splitting_timechange": timechange.SCHEME,
    "splitting_matched": matched.SCHEME,
    "splitting_high_order": high_order.SCHEME,
    "milstein": milstein.SCHEME,
    "full_truncation": full_truncation.SCHEME,
    "implicit": implicit.SCHEME,
    "projected": projected.SCHEME,
    "exact": exact.SCHEME,
    "qe": qe.SCHEME,
}
