"""The functions that a script may call."""

import ast
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from service.contract.fields import not_past
from service.contract.script.allowance import Allowance
from service.contract.script.builder import Number
from service.contract.script.errors import ScriptError, quoted, suggestion
from service.contract.script.operations import Code, Quantity, Reading
from service.contract.script.parser import Tree, place_of
from service.contract.script.unrolling.expressions import LIGHT, Expressions
from service.contract.script.unrolling.values import (
    Value,
    as_constant,
    as_name,
    as_number,
    as_whole,
)

_LAST_DATE = 1e6
_ROUNDING = 1e-12  # of a date


class _Signature(NamedTuple):
    usage: str  # its arguments, for a message
    least: int
    most: float


_ONE_NUMBER, _ONE_LIST = _Signature("a", 1, 1), _Signature("list", 1, 1)
_EVENT, _NAMED = _Signature("amount, t", 2, 2), _Signature("t) or {}(t, 'name'", 1, 2)
STATEMENTS = {
    **dict.fromkeys(("pay", "holder_may_end", "issuer_may_end"), _EVENT),
    "stop": _Signature("", 0, 0),
}
_SIGNATURES = {
    **STATEMENTS,
    **dict.fromkeys(("abs", "exp", "log", "sqrt"), _ONE_NUMBER),
    **dict.fromkeys(("min", "max"), _Signature("list) or {}(a, b, ...", 1, math.inf)),
    **dict.fromkeys(("sum", "mean", "any", "all", "len", "pairwise"), _ONE_LIST),
    **dict.fromkeys(("spot", "x", "integral", "survival"), _NAMED),
    "short_rate": _Signature("t", 1, 1),
    "bond": _Signature("t, maturity", 2, 2),
    "range": _Signature("stop) or {}(start, stop, step", 1, 3),
    "zip": _Signature("list, list, ...", 1, math.inf),
    "enumerate": _Signature("list) or {}(list, start", 1, 2),
}
_OTHER_NAMES = {"ln": "log", "avg": "mean", "average": "mean", "s": "spot", "price": "spot"}


def name_of(call: ast.Call) -> str:
    assert isinstance(call.func, ast.Name)
    return call.func.id


def check_names(tree: Tree, given: dict[str, Value]) -> None:
    """In all of the script, so also where these constants do not lead."""
    for call in tree.calls:
        if (name := name_of(call)) not in _SIGNATURES:
            fitting = (n for n, s in _SIGNATURES.items() if s.least <= len(call.args) <= s.most)
            meant = _OTHER_NAMES.get(name.lower(), name)
            advice = suggestion(meant, fitting) or suggestion(meant, _SIGNATURES)
            if name in given or name in tree.assigned:
                advice = f"; a list is indexed as {quoted(name + '[0]')}, and a product needs '*'"
            advice = advice or f"; these are: {', '.join(sorted(_SIGNATURES))}"
            raise ScriptError(place_of(call), f"{quoted(name)} is not a function{advice}")
        usage, least, most = _SIGNATURES[name]
        if not least <= len(call.args) <= most:
            cause = (
                f"the number of arguments is {len(call.args)}; write {name}({usage.format(name)})"
            )
            raise ScriptError(place_of(call), cause)
    for name, place in tree.read.items():
        if name not in given and name not in tree.assigned:
            advice = suggestion(name, [*given, *tree.assigned])
            if name in _SIGNATURES:
                advice = (
                    f"; the function is called as {name}({_SIGNATURES[name].usage.format(name)})"
                )
            advice = advice or "; set it first, or give it in 'constants' or 'lists'"
            raise ScriptError(place, f"{quoted(name)} is unknown{advice}")


class Functions:
    def __init__(self, given: dict[str, Value], allowance: Allowance) -> None:
        self.expressions = self._of = Expressions(given, allowance, self._call)
        self._dates: dict[str, float] = {}  # by their first 12 digits
        self._by_name: dict[str, Callable[[ast.Call], Value]] = {
            **{
                name: partial(self._of_one, Code[name.upper()])
                for name in ("abs", "exp", "log", "sqrt")
            },
            **{
                name: partial(self._market, Quantity(name))
                for name in ("spot", "x", "integral", "survival", "short_rate")
            },
            "bond": self._bond,
            "min": partial(self._extreme, Code.MIN),
            "max": partial(self._extreme, Code.MAX),
            "sum": lambda call: self._reduce(Code.ADD, call, 0.0)[0],
            "mean": self._mean,
            "any": partial(self._quantifier, Code.OR, 0.0),
            "all": partial(self._quantifier, Code.AND, 1.0),
            "len": lambda call: float(len(self._of.listed(call.args[0]))),
            "range": self._range,
            "zip": self._zip,
            "enumerate": self._enumerate,
            "pairwise": self._pairwise,
        }

    def date(self, node: ast.expr) -> float:
        """Dates that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are the first of them."""
        time = self._time(node)
        time = self._dates.setdefault(f"{time:.12g}", time)
        self._of.allowance.check_dates(len(self._dates), place_of(node))
        return time

    def _time(self, node: ast.expr) -> float:
        time = as_constant(self._of.value(node), node, "a date")
        if not -_ROUNDING < time <= _LAST_DATE:
            cause = (
                f"a date is in years from today, from 0 to {_LAST_DATE:g}, but this is {time:.15g}"
            )
            raise ScriptError(place_of(node), cause + ", which is negative" * (time < 0))
        return time if time >= _ROUNDING else 0.0

    def _call(self, call: ast.Call) -> Value:
        self._of.allowance.take_operations(1, place_of(call))
        if (name := name_of(call)) in STATEMENTS:
            raise ScriptError(place_of(call), f"{name}() has no value; give it a line of its own")
        return self._by_name[name](call)

    def _market(self, quantity: Quantity, call: ast.Call) -> Value:
        time, named = self.date(call.args[0]), call.args[1:]
        name = as_name(self._of.value(named[0]), named[0]) if named else None
        return self._of.builder.read(Reading(quantity, time, name), place_of(call))

    def _bond(self, call: ast.Call) -> Value:
        time, maturity = self.date(call.args[0]), self._time(call.args[1])
        if not_past(time, maturity) > maturity:
            cause = f"the bond matures at {maturity:.15g}, before it is valued at {time:.15g}"
            raise ScriptError(place_of(call.args[1]), cause)
        reading = Reading(Quantity.BOND, time, maturity=max(maturity, time))
        return self._of.builder.read(reading, place_of(call))

    def _of_one(self, code: Code, call: ast.Call) -> Value:
        return self._of.apply(code, call, self._of.number(call.args[0]))

    def _numbers(self, call: ast.Call) -> Iterator[Number]:
        if len(call.args) > 1:
            return map(self._of.number, call.args)
        return (as_number(item, call.args[0]) for item in self._of.items(call.args[0]))

    def _reduce(self, code: Code, call: ast.Call, start: Number | None) -> tuple[Number, int]:
        """And how many numbers there were."""
        found, count = start, 0
        for number in self._numbers(call):
            found = number if found is None else self._of.apply(code, call, found, number)
            count += 1
        if found is None:
            raise ScriptError(place_of(call), f"{name_of(call)} needs at least one number")
        return found, count

    def _extreme(self, code: Code, call: ast.Call) -> Value:
        return self._reduce(code, call, None)[0]

    def _mean(self, call: ast.Call) -> Value:
        total, count = self._reduce(Code.ADD, call, None)
        return self._of.apply(Code.DIVIDE, call, total, float(count))

    def _quantifier(self, code: Code, start: float, call: ast.Call) -> Value:
        return self._of.builder.truth(self._reduce(code, call, start)[0], place_of(call))

    def _make_room(self, items: float, call: ast.Call) -> None:
        self._of.allowance.take_operations(LIGHT * items, place_of(call))

    def _range(self, call: ast.Call) -> Value:
        bounds = [as_whole(self._of.value(each), each, "a loop's bound") for each in call.args]
        if bounds[2:] == [0]:
            raise ScriptError(place_of(call), "the step of a range must not be 0")
        steps = range(*bounds)
        self._make_room(max((float(steps.stop) - steps.start) / steps.step, 0) * 2, call)
        return tuple(map(float, steps))

    def _zip(self, call: ast.Call) -> Value:
        lists = list(map(self._of.listed, call.args))
        self._make_room(2 * sum(map(len, lists)), call)
        # Python would cut the longer ones short, and so hide a coupon that was left out. But
        # zip(dates, dates[1:]) means just that.
        lengths = list(map(len, lists))
        sliced = any(isinstance(getattr(each, "slice", None), ast.Slice) for each in call.args)
        if len(set(lengths)) > 1 and not sliced:
            cause = f"the lists differ in length, from {min(lengths)} to {max(lengths)}"
            raise ScriptError(place_of(call), f"{cause}; if that is meant, slice the longer")
        return tuple(zip(*lists, strict=False))

    def _enumerate(self, call: ast.Call) -> Value:
        items, given = self._of.listed(call.args[0]), call.args[1:]
        start = as_whole(self._of.value(given[0]), given[0], "an index") if given else 0
        self._make_room(4 * len(items), call)
        return tuple((float(start) + k, item) for k, item in enumerate(items))

    def _pairwise(self, call: ast.Call) -> Value:
        self._make_room(4 * len(items := self._of.listed(call.args[0])), call)
        return tuple(pairwise(items))
