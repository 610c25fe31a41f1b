"""What an expression may stand for while a script is unrolled, and what each use demands of it."""

import ast
import math
from dataclasses import dataclass
from typing import TypeAlias

from service.contract.script.builder import Number, Varying
from service.contract.script.errors import ScriptError
from service.contract.script.parser import place_of

Value: TypeAlias = Number | str | tuple["Value", ...]


@dataclass(frozen=True)
class Unusable:
    """A variable that has no one value after a branch on the market."""

    why: str  # to follow its name


def _kind_of(value: Value) -> str:
    if isinstance(value, str):
        return "a name in quotes"
    return "a list" if isinstance(value, tuple) else "a number"


def as_number(value: Value, node: ast.AST) -> Number:
    if isinstance(value, str | tuple):
        raise ScriptError(place_of(node), f"needs a number here, not {_kind_of(value)}")
    return value


def as_list(value: Value, node: ast.AST) -> tuple[Value, ...]:
    if not isinstance(value, tuple):
        raise ScriptError(place_of(node), f"needs a list here, not {_kind_of(value)}")
    return value


def as_name(value: Value, node: ast.AST) -> str:
    if not isinstance(value, str):
        raise ScriptError(place_of(node), f"needs a name in quotes here, not {_kind_of(value)}")
    return value


def as_constant(value: Value, node: ast.AST, what: str) -> float:
    if isinstance(number := as_number(value, node), Varying):
        cause = f"{what} must follow from constants alone, but this depends on the path"
        raise ScriptError(place_of(node), cause)
    if not math.isfinite(number):
        raise ScriptError(place_of(node), f"{what} must be finite, but this is {number}")
    return number


def as_whole(value: Value, node: ast.AST, what: str) -> int:
    number = as_constant(value, node, what)
    if not math.isclose(number, round(number), rel_tol=1e-12):
        raise ScriptError(place_of(node), f"{what} must be whole, but this is {number:.15g}")
    return round(number)
