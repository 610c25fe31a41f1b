"""What can be priced: the terms of each instrument, and the type that ranges over them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from service.contract.fields import fold_case
from service.contract.limits import Limits
from service.contract.market.instruments.base import Dates, Periods, RateStrike, Right, Terms
from service.contract.market.instruments.credit import CreditDefaultSwap
from service.contract.market.instruments.equity import (
    American,
    Asian,
    AssetOption,
    Barrier,
    Bermudan,
    European,
)
from service.contract.market.instruments.rates import (
    BermudanSwaption,
    BondOption,
    CapOrFloor,
    RateProduct,
    Swap,
    Swaption,
    ZeroBond,
)
from service.contract.market.instruments.script import Script
from service.contract.script.translator import Translator

__all__ = [
    "ANY_CASE",
    "REAL",
    "American",
    "Amount",
    "Asian",
    "AssetOption",
    "Barrier",
    "Bermudan",
    "BermudanSwaption",
    "BondOption",
    "CapOrFloor",
    "CreditDefaultSwap",
    "Dates",
    "Economy",
    "European",
    "Input",
    "Instrument",
    "Level",
    "Name",
    "Periods",
    "Program",
    "Quantity",
    "RateProduct",
    "RateStrike",
    "Right",
    "Script",
    "ScriptError",
    "Swap",
    "Swaption",
    "Terms",
    "Time",
    "ZeroBond",
    "check_readings",
    "fold_type",
    "increasing",
    "invalid",
    "later_field",
    "not_past",
    "printable",
    "translate_scripts",
]


def fold_type(item: Any) -> Any:
    typed = isinstance(item, dict) and "type" in item
    return item | {"type": fold_case(item["type"])} if typed else item


Instrument = Annotated[
    ZeroBond
    | BondOption
    | CapOrFloor
    | Swaption
    | European
    | Asian
    | Barrier
    | Swap
    | CreditDefaultSwap
    | American
    | Bermudan
    | BermudanSwaption
    | Script,
    Field(discriminator="type"),
    BeforeValidator(fold_type),
]


def translate_scripts(items: list[Instrument], info: ValidationInfo) -> list[Instrument]:
    """Under the limits, if the validation has them as its context. A stored job's has none."""
    translator = Translator(info.context if isinstance(info.context, Limits) else None)
    for k, item in enumerate(items):
        if isinstance(item, Script):
            item.translate(translator, k)
    return items
