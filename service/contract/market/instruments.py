"""What can be priced. Rate products have unit face value; options on the asset are for one unit."""

import keyword
import math
from abc import abstractmethod
from collections.abc import Callable
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
)

from service.contract.fields import (
    ANY_CASE,
    REAL,
    Amount,
    Input,
    Level,
    Time,
    fold_case,
    increasing,
    later_field,
    not_past,
)
from service.contract.limits import Limits
from service.contract.market.economy import Economy
from service.contract.market.names import Name
from service.contract.problems import invalid, printable
from service.contract.script.errors import ScriptError
from service.contract.script.market import check_readings
from service.contract.script.operations import Quantity
from service.contract.script.program import Program
from service.contract.script.translator import Translator

Right = Annotated[Literal["call", "put"], ANY_CASE]
RateStrike = Annotated[float, Field(ge=-1e12, le=1e12), *REAL]
Dates = Annotated[list[Time], Field(min_length=1, fail_fast=True), AfterValidator(increasing)]
Periods = Annotated[list[Time], Field(min_length=2, fail_fast=True), AfterValidator(increasing)]


class Terms(Input):
    """What the service must know of an instrument to check it, plan its job and show it."""

    type: str
    is_option: ClassVar[bool] = True  # or else its payoff has no kink
    may_be_negative: ClassVar[bool] = False

    @property
    @abstractmethod
    def observed_at(self) -> list[float]:
        """The dates on which its payoff reads the market, increasing."""

    @property
    @abstractmethod
    def label(self) -> str:
        """For tables and plots."""

    @property
    def dates(self) -> list[float]:
        """Every date that its value depends on, increasing."""
        return self.observed_at

    @property
    def reads_every_step(self) -> bool:
        """Whether its payoff reads the market after each step of the mesh too."""
        return False

    def early_stops(self, economy: Economy) -> list[float]:
        """Further times for steps to end on, if its first moments need short ones."""
        return []

    @property
    def bends_on_a_factor(self) -> bool:
        """Whether it has a kink or a jump in a factor's value, and no closed form to check it."""
        return False

    @property
    def may_end_early(self) -> bool:
        """Whether the holder or the issuer has a right of early exercise."""
        return False

    @property
    def exercise_dates(self) -> list[float]:
        """Of such a right; empty if it holds at any time."""
        return []

    @property
    def kept_values(self) -> int:
        """How many such a right needs in hand for each path, beside the market."""
        return 2 * len(self.exercise_dates)

    def rests_on(self, economy: Economy) -> set[str]:
        """The factors, assets and credits that it reads, beside the short rate."""
        return set()

    @abstractmethod
    def check(self, economy: Economy, k: int) -> None:
        """Refuse what the economy cannot value. `k` is its place among the instruments."""

    def has_closed_form(self, economy: Economy) -> bool:
        return False

    def has_proxies(self, economy: Economy) -> bool:
        """Whether like payoffs have closed forms, which then check its bias."""
        return False

    @property
    def reported_dates(self) -> int:
        """For how many dates its price has a value of its own."""
        return 0

    # The next two decide how a job is sliced, and so its last bits.

    @property
    def readings(self) -> int:
        """How many values of the market its payoff takes from each path."""
        return len(self.observed_at)

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        return 2e5 * _effort(economy) if self.has_closed_form(economy) else 1


def _effort(economy: Economy) -> float:
    """Of a closed form, beside that for one constant factor."""
    pieces = len(economy.short_rate.factors) + economy.change_count
    return 1 if economy.is_plain else 8 + 2 * pieces


class RateProduct(Terms):
    def check(self, economy: Economy, k: int) -> None:
        if economy.is_model and economy.assets:
            detail = f"{self.type} takes X as the short rate, so it cannot go with 'asset'"
            raise invalid(f"/instruments/{k}/type", f"{detail}; an 'economy' can have both")
        if not economy.rate:
            raise invalid("/economy/rate", f"is required for instrument {k}, which is {self.type}")
        if self.is_option:
            economy.require_bonds(f"/instruments/{k}/type", f"A {self.type}")
        economy.check_reach(self.dates[-1], f"instrument {k}'s last date")

    def has_closed_form(self, economy: Economy) -> bool:
        return economy.has_bonds

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        return 1e5 + 1.5e4 * len(self.dates) * _effort(economy) * (1 if economy.is_plain else 10)


class AssetOption(Terms):
    asset: Name | None = later_field(None)
    """Its name in the `economy`, which may be left out if there is only one."""

    if TYPE_CHECKING:  # each option declares these in its own place, with its own words
        option: Right
        strike: Level

    @property
    def label(self) -> str:
        terms = f"K={self.strike:g} T={self.observed_at[-1]:g}"
        return f"{self.type} {self.option} {terms}{_on(self.asset)}"

    def check(self, economy: Economy, k: int) -> None:
        if not economy.assets:
            at = "/asset" if economy.is_model else "/economy/assets"
            raise invalid(at, f"is required for instrument {k}, which is {self.type}")
        asset = economy.asset(self.asset, f"/instruments/{k}/asset")
        economy.check_reach(self.dates[-1], f"instrument {k}'s last date", [asset.name])

    def rests_on(self, economy: Economy) -> set[str]:
        return {economy.asset(self.asset).name}


def _on(name: str | None) -> str:
    return f" on {name}" if name else ""


class ZeroBond(RateProduct):
    """Pays 1 at maturity."""

    type: Literal["zero_bond"]
    """The kind of instrument."""
    maturity: Time
    """When it pays."""

    is_option = False

    @property
    def observed_at(self) -> list[float]:
        return [self.maturity]

    @property
    def label(self) -> str:
        return f"zero bond T={self.maturity:g}"


class BondOption(RateProduct):
    """A European option on a zero bond."""

    type: Literal["bond_option"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    maturity: Time
    """When the bond pays."""
    expiry: Time
    """When the option is exercised, no later than the maturity."""
    strike: Level
    """The price of the bond at exercise."""

    @field_validator("expiry")
    @classmethod
    def _not_after_maturity(cls, expiry: float, info: ValidationInfo) -> float:
        maturity = info.data.get("maturity", expiry)
        if (expiry := not_past(expiry, maturity)) > maturity:
            raise ValueError(f"must not be after the bond's maturity, {maturity!r}")
        return expiry

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    @property
    def dates(self) -> list[float]:
        return [self.expiry, self.maturity]

    @property
    def label(self) -> str:
        return f"bond {self.option} K={self.strike:g} T={self.expiry:g}"


class CapOrFloor(RateProduct):
    """Options on the simple rate of each period, fixed at its start and paid at its end."""

    type: Literal["cap", "floor"]
    """The kind of instrument."""
    times: Periods
    """The boundaries of the periods, increasing: n + 1 times make n periods."""
    strike: RateStrike
    """A simple rate: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:-1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def label(self) -> str:
        return f"{self.type} K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"


class Swaption(RateProduct):
    """The right to enter a swap of fixed against floating payments, on one curve."""

    type: Literal["swaption"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The exercise, and then the fixed payments, increasing."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def readings(self) -> int:
        return len(self.times)  # a bond for each payment

    @property
    def label(self) -> str:
        return f"{self.side} swaption K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"

    def has_closed_form(self, economy: Economy) -> bool:
        return len(economy.short_rate.factors) <= 1  # Jamshidian's


class Swap(RateProduct):
    """Fixed against floating payments, on one curve: what a swaption enters."""

    type: Literal["swap"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The start, and then the payments, increasing."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    is_option = False
    may_be_negative = True

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def label(self) -> str:
        return f"{self.side} swap K={self.strike:g} T={self.times[0]:g} to {self.times[-1]:g}"


class CreditDefaultSwap(Terms):
    """Protection against a credit's default, for a running premium."""

    type: Literal["cds"]
    """The kind of instrument."""
    side: Annotated[Literal["buyer", "seller"], ANY_CASE]
    """Of the protection, which pays 1 less the recovery at default."""
    times: Periods
    """The start of the protection, and then the premiums' dates, increasing. What has accrued is
    paid at default. A default before the start ends the contract with no payment."""
    spread: Level
    """The premium for a year: 0.01 is 100 basis points."""
    credit: Name | None = None
    """Its name in the `economy`, which may be left out if there is only one."""

    is_option = False
    may_be_negative = True

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def reads_every_step(self) -> bool:
        return True

    @property
    def label(self) -> str:
        span = f"T={self.times[0]:g} to {self.times[-1]:g}"
        return f"cds {self.side} S={self.spread:g} {span}{_on(self.credit)}"

    def check(self, economy: Economy, k: int) -> None:
        if not economy.credits:
            at = "/economy" if economy.is_model else "/economy/credits"
            raise invalid(at, f"is required for instrument {k}, which is a cds and needs a credit")
        credit = economy.credit(self.credit, f"/instruments/{k}/credit")
        economy.check_reach(self.times[-1], f"instrument {k}'s last date", [credit.name])

    def has_closed_form(self, economy: Economy) -> bool:
        intensity = economy.credit(self.credit).intensity
        return economy.has_bonds and economy.is_independent_of_the_rate([intensity])

    def closed_form_nanoseconds(self, economy: Economy) -> float:
        curves = filter(None, (economy.short_rate.curve, economy.credit(self.credit).curve))
        stretches = len(self.times) + economy.change_count + sum(len(c.times) for c in curves)
        return 5e4 * stretches * _effort(economy)


class European(AssetOption):
    """A European option on the asset."""

    type: Literal["european"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    expiry: Time
    """When it is exercised."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    def has_closed_form(self, economy: Economy) -> bool:
        asset = economy.asset(self.asset)
        alone = economy.is_independent_of_the_rate([asset.name, asset.variance])
        return alone and economy.has_bonds


class Asian(AssetOption):
    """An option on the arithmetic mean of the asset."""

    type: Literal["asian"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """The fixings, increasing. It pays at the last."""
    strike: Level
    """What the mean is compared with."""

    @property
    def observed_at(self) -> list[float]:
        return self.times

    def has_proxies(self, economy: Economy) -> bool:
        return economy.is_plain_heston(economy.asset(self.asset))


_MOST_EARLY_STOPS = 60
_INSTANT = 0.002  # in which a rebate earns no interest to speak of


class Barrier(AssetOption):
    """A European option that starts or ends when the asset is seen at or beyond a barrier."""

    type: Literal["barrier"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """When the asset is monitored, increasing. It pays at the last."""
    strike: Level
    """The price at exercise."""
    barrier: Amount
    """The level of the asset."""
    knock: Annotated[Literal["up_out", "up_in", "down_out", "down_in"], ANY_CASE]
    """Which way the barrier is crossed, and whether that ends or starts the option."""
    monitoring: Annotated[Literal["discrete", "continuous"], ANY_CASE] = later_field("discrete")
    """`continuous` watches the asset at every instant from 0 to the last of `times`."""
    rebate: Level = later_field(0.0)
    """Paid at the moment of a knock-out, or at expiry if the option is never knocked in."""

    @property
    def reads_every_step(self) -> bool:
        return self.monitoring == "continuous"

    @property
    def observed_at(self) -> list[float]:
        return self.times[-1:] if self.reads_every_step else self.times

    @property
    def label(self) -> str:
        kind = "continuous " * self.reads_every_step + f"{self.knock} {self.barrier:g}"
        return super().label.replace(self.type, kind, 1) + f" R={self.rebate:g}" * bool(self.rebate)

    def early_stops(self, economy: Economy) -> list[float]:
        """Close to a barrier, all is decided in the short time that it takes to reach it.

        Shorter steps add noise, so they go no further than the variance and the rebate call for.
        """
        asset = economy.asset(self.asset)
        variance, distance = economy.factor(asset.variance), math.log(self.barrier / asset.spot)
        level, latest = max(variance.x0, variance.theta), self.times[-1] / 8
        if not (self.reads_every_step and level and distance):
            return []
        steady = variance.x0 / (64 * variance.sigma**2) if variance.sigma else math.inf
        shortest = min(steady, _INSTANT if self.rebate else math.inf)
        shortest = max(shortest, distance**2 / (8 * level))
        stops = (latest / 2 ** (k / 2) for k in range(_MOST_EARLY_STOPS))
        return list(takewhile(lambda t: t > shortest, stops))

    def has_proxies(self, economy: Economy) -> bool:
        is_plain = not (self.reads_every_step or self.rebate)
        return is_plain and economy.is_plain_heston(economy.asset(self.asset))


_Number = Annotated[float, *REAL]
_Numbers = Annotated[list[_Number], Field(max_length=100_000, fail_fast=True)]
_OPERATIONS_PER_READING = 6  # that take as long


class Script(Terms):
    """A payoff written in a small part of Python's syntax. It is never run as Python."""

    type: Literal["script"]
    """The kind of instrument."""
    name: Annotated[str, Field(max_length=60)] | None = None
    """What tables and plots call it."""
    script: str
    """Statements that read the market, as `spot(t)` does, and `pay(amount, t)`."""
    constants: dict[str, _Number] = Field({}, max_length=10_000)
    """Numbers that the script knows by name."""
    lists: dict[str, _Numbers] = Field({}, max_length=10_000)
    """Lists of numbers that it knows by name, such as dates."""
    _program: Program = PrivateAttr()
    _pointer: str = PrivateAttr()

    may_be_negative = True

    @field_validator("constants", "lists", mode="before")
    @classmethod
    def _have_names(cls, given: Any, info: ValidationInfo) -> Any:
        for name in given if isinstance(given, dict) else ():
            if not str(name).isidentifier() or keyword.iskeyword(name):
                rule = "a name is of letters, digits and underscores, and no word of Python's own"
                raise ValueError(f"has '{printable(str(name))}', which a script cannot use: {rule}")
            if name in info.data.get("constants", ()):
                raise ValueError(f"has '{printable(name)}', which is also one of the constants")
        return given

    def translate(self, translator: Translator, k: int) -> None:
        self._pointer = f"/instruments/{k}/script"
        try:
            self._program = translator.program(self.script, self.constants, self.lists)
        except ScriptError as error:
            raise error.as_problem(self.pointer) from None

    @property
    def program(self) -> Program:
        return self._program

    @property
    def pointer(self) -> str:
        return self._pointer

    @property
    def observed_at(self) -> list[float]:
        return self.program.observed_at

    @property
    def dates(self) -> list[float]:
        return self.program.dates

    @property
    def reported_dates(self) -> int:
        return len(self.program.payment_dates)

    @property
    def readings(self) -> int:
        return len(self.program.readings) + len(self.program.operations) // _OPERATIONS_PER_READING

    @property
    def label(self) -> str:
        name = f" {printable(self.name)}" if self.name else ""
        return f"script{name} T={self.observed_at[-1]:g}"

    @property
    def bends_on_a_factor(self) -> bool:
        read = {each.quantity for each in self.program.readings if each.time}
        if self.may_end_early and Quantity.SPOT not in read:
            return True
        bends = self.program.first_kink or self.may_end_early
        return bool(bends and read & {Quantity.X, Quantity.BOND, Quantity.SHORT_RATE})

    @property
    def may_end_early(self) -> bool:
        return bool(self.program.decisions)

    @property
    def exercise_dates(self) -> list[float]:
        return sorted({self.program.known_at[k] for k in self.program.decisions})

    @property
    def kept_values(self) -> int:
        program = self.program
        return len(program.events) + 4 * len(program.decisions) + program.carried_values

    def rests_on(self, economy: Economy) -> set[str]:
        parts: dict[Quantity, Callable[[str | None], Any]] = {
            Quantity.SPOT: economy.asset,
            Quantity.X: economy.factor,
            Quantity.INTEGRAL: economy.factor,
            Quantity.SURVIVAL: economy.credit,
        }
        read = {(each.quantity, each.name) for each in self.program.readings}
        return {parts[quantity](name).name for quantity, name in read if quantity in parts}

    def check(self, economy: Economy, k: int) -> None:
        try:
            check_readings(self.program, economy)
        except ScriptError as error:
            raise error.as_problem(self.pointer) from None


class American(AssetOption):
    """An option on the asset that may be exercised at any time from today to its expiry."""

    type: Literal["american"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    expiry: Time
    """The last time to exercise."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return [self.expiry]

    @property
    def may_end_early(self) -> bool:
        return True


class Bermudan(AssetOption):
    """An option on the asset that may be exercised on one of several dates."""

    type: Literal["bermudan"]
    """The kind of instrument."""
    option: Right
    """The right to buy or to sell."""
    times: Dates
    """When it may be exercised, increasing."""
    strike: Level
    """The price at exercise."""

    @property
    def observed_at(self) -> list[float]:
        return self.times

    @property
    def may_end_early(self) -> bool:
        return True

    @property
    def exercise_dates(self) -> list[float]:
        return self.times


class BermudanSwaption(RateProduct):
    """The right to enter what is left of a swap, at the start of any one of its periods."""

    type: Literal["bermudan_swaption"]
    """The kind of instrument."""
    side: Annotated[Literal["payer", "receiver"], ANY_CASE]
    """Of the fixed rate."""
    times: Periods
    """The boundaries of the swap's periods, increasing. It may be exercised at any but the last."""
    strike: RateStrike
    """The fixed rate, simple: 0.04 is 4%. It may be negative."""

    @property
    def observed_at(self) -> list[float]:
        return self.times[:-1]

    @property
    def dates(self) -> list[float]:
        return self.times

    @property
    def readings(self) -> int:
        return 2 * len(self.times) ** 2  # on each date, a bond for each later payment

    @property
    def label(self) -> str:
        span = f"T={self.times[0]:g} to {self.times[-1]:g}"
        return f"bermudan {self.side} swaption K={self.strike:g} {span}"

    @property
    def may_end_early(self) -> bool:
        return True

    @property
    def exercise_dates(self) -> list[float]:
        return self.observed_at

    @property
    def bends_on_a_factor(self) -> bool:
        return True

    def has_closed_form(self, economy: Economy) -> bool:
        return False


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
