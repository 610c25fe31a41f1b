"""What instruments pay and are worth, each in one file. `base` says what an instrument offers, and
`market` what its payoff may read.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from service.contract.market import instruments as terms
from worker.economy import Economy
from worker.instruments.base import Instrument
from worker.instruments.credit_default_swap import CreditDefaultSwap
from worker.instruments.equity.asian import Asian
from worker.instruments.equity.barrier import Barrier
from worker.instruments.equity.continuous_barrier import ContinuousBarrier
from worker.instruments.equity.european import European
from worker.instruments.exercise.options import American, Bermudan
from worker.instruments.exercise.script import ScriptWithRights
from worker.instruments.exercise.swaption import BermudanSwaption
from worker.instruments.rates.bond_option import BondOption
from worker.instruments.rates.cap_floor import CapOrFloor
from worker.instruments.rates.swap import Swap
from worker.instruments.rates.swaption import Swaption
from worker.instruments.rates.zero_bond import ZeroBond
from worker.instruments.script.instrument import Script

_BY_TERMS: dict[type[terms.Terms], type[Instrument[Any]]] = {
    terms.ZeroBond: ZeroBond,
    terms.BondOption: BondOption,
    terms.CapOrFloor: CapOrFloor,
    terms.Swaption: Swaption,
    terms.European: European,
    terms.Asian: Asian,
    terms.Barrier: Barrier,
    terms.Swap: Swap,
    terms.CreditDefaultSwap: CreditDefaultSwap,
    terms.American: American,
    terms.Bermudan: Bermudan,
    terms.BermudanSwaption: BermudanSwaption,
    terms.Script: Script,
}


def instrument_for(
    item: terms.Terms, economy: Economy, variance_reduction: bool = True
) -> Instrument[Any]:
    if isinstance(item, terms.Barrier) and item.monitoring == "continuous":
        return ContinuousBarrier(item, economy, variance_reduction)
    if isinstance(item, terms.Script) and item.may_end_early:
        return ScriptWithRights(item, economy)
    return _BY_TERMS[type(item)](item, economy, variance_reduction)


def closed_forms(economy: Economy, items: Sequence[terms.Terms]) -> list[float]:
    """Of instruments that have one. Those of one class on one asset are valued together, which
    is quicker."""
    places, values = defaultdict(list), dict[int, float]()
    for k, item in enumerate(items):
        places[_BY_TERMS[type(item)], getattr(item, "asset", None)].append(k)
    for (kind, _), group in places.items():
        found = kind.closed_forms([kind(items[k], economy) for k in group])
        values.update(zip(group, found, strict=True))
    return [values[k] for k in range(len(items))]
