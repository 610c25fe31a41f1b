"""The values of expressions. Those that depend on the market become operations."""

import ast
import math
from collections.abc import Callable, Iterator
from typing import Any

from service.contract.script.allowance import Allowance
from service.contract.script.builder import Builder, Number, Varying
from service.contract.script.errors import ScriptError, quoted
from service.contract.script.operations import Code
from service.contract.script.parser import place_of
from service.contract.script.unrolling.values import Unusable, Value, as_list, as_number, as_whole

_ARITHMETIC: dict[type[ast.AST], Code] = {
    ast.Add: Code.ADD,
    ast.Sub: Code.SUBTRACT,
    ast.Mult: Code.MULTIPLY,
    ast.Div: Code.DIVIDE,
    ast.FloorDiv: Code.FLOOR_DIVIDE,
    ast.Mod: Code.MODULO,
    ast.Pow: Code.POWER,
}
_ORDERS: dict[type[ast.AST], tuple[Code, bool]] = {  # and whether the two sides change places
    ast.Lt: (Code.LESS, False),
    ast.Gt: (Code.LESS, True),
    ast.LtE: (Code.LESS_OR_EQUAL, False),
    ast.GtE: (Code.LESS_OR_EQUAL, True),
}
# Looking a name up or copying an item of a list is about this much of an operation's work.
LIGHT = 1 / 8
_POWER = 4  # which may become several products


class Expressions:
    def __init__(
        self, given: dict[str, Value], allowance: Allowance, call: Callable[[ast.Call], Value]
    ) -> None:
        self.variables: dict[str, Value | Unusable] = dict(given)
        self.allowance, self.builder = allowance, Builder()
        self._by_type: dict[type[ast.AST], Callable[[Any], Value]] = {
            ast.Constant: self._constant,
            ast.Name: self.variable,
            ast.List: self._list,
            ast.Tuple: self._list,
            ast.ListComp: self._comprehension,
            ast.GeneratorExp: self._comprehension,
            ast.Subscript: self._subscript,
            ast.Slice: self._stray_slice,
            ast.BinOp: self._binary,
            ast.UnaryOp: self._unary,
            ast.BoolOp: self._logical,
            ast.Compare: self._comparisons,
            ast.IfExp: self._choice,
            ast.Call: call,
        }

    def value(self, node: ast.expr) -> Value:
        self.allowance.operations -= LIGHT  # the next larger step looks at what is left
        return self._by_type[type(node)](node)

    def number(self, node: ast.expr) -> Number:
        return as_number(self.value(node), node)

    def listed(self, node: ast.expr) -> tuple[Value, ...]:
        return as_list(self.value(node), node)

    def items(self, node: ast.expr) -> Iterator[Value]:
        """A generator's come one by one, so that few values need be held at once."""
        if isinstance(node, ast.GeneratorExp | ast.ListComp):
            return self._generate(node)
        return iter(self.listed(node))

    def apply(self, code: Code, node: ast.AST, *operands: Number) -> Number:
        self.allowance.take_operations(1, place := place_of(node))
        return self.builder.apply(code, place, *operands)

    def select(self, node: ast.AST, condition: Number, then: Number, otherwise: Number) -> Number:
        self.allowance.take_operations(1, place := place_of(node))
        return self.builder.select(place, condition, then, otherwise)

    def arithmetic(self, node: ast.BinOp | ast.AugAssign, left: Value, right: Value) -> Value:
        if isinstance(left, tuple) and isinstance(right, tuple) and isinstance(node.op, ast.Add):
            self.allowance.take_operations(LIGHT * (len(left) + len(right)), place_of(node))
            return left + right
        code = _ARITHMETIC[type(node.op)]
        self.allowance.operations -= _POWER * isinstance(node.op, ast.Pow)
        return self.apply(code, node, as_number(left, node), as_number(right, node))

    def variable(self, node: ast.Name) -> Value:
        found = self.variables.get(node.id)
        if found is None or isinstance(found, Unusable):
            why = found.why if found else "is not set yet"
            raise ScriptError(place_of(node), f"{quoted(node.id)} {why}")
        return found

    def unpacked(self, target: ast.expr, value: Value) -> Iterator[tuple[str, Value]]:
        self.allowance.operations -= LIGHT
        if isinstance(target, ast.Name):
            yield target.id, value
            return
        assert isinstance(target, ast.Tuple | ast.List)
        if len(parts := as_list(value, target)) != len(target.elts):
            cause = f"has {len(target.elts)} names for {len(parts)} values"
            raise ScriptError(place_of(target), cause)
        for name, part in zip(target.elts, parts, strict=True):
            yield from self.unpacked(name, part)

    def _constant(self, node: ast.Constant) -> Value:
        assert isinstance(node.value, str | int | float)
        return node.value if isinstance(node.value, str) else float(node.value)

    def _list(self, node: ast.List | ast.Tuple) -> Value:
        return tuple([self.value(item) for item in node.elts])

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp) -> Value:
        return tuple(self._generate(node))

    def _generate(self, node: ast.ListComp | ast.GeneratorExp) -> Iterator[Value]:
        """Its variables are its own, as in Python."""
        hidden = dict[str, Value | Unusable | None]()
        loops = [iter(self.listed(node.generators[0].iter))]
        while loops:
            clause = node.generators[len(loops) - 1]
            if (item := next(loops[-1], None)) is None:
                loops.pop()
                continue
            self.allowance.take_operations(1 / 2, place_of(node))
            for name, value in self.unpacked(clause.target, item):
                hidden.setdefault(name, self.variables.get(name))
                self.variables[name] = value
            if not all(map(self._lets_through, clause.ifs)):
                continue
            if len(loops) == len(node.generators):
                yield self.value(node.elt)
            else:
                loops.append(iter(self.listed(node.generators[len(loops)].iter)))
        for name, earlier in hidden.items():
            self.variables[name] = Unusable("is not set yet") if earlier is None else earlier

    def _lets_through(self, test: ast.expr) -> bool:
        if isinstance(condition := self.number(test), Varying):
            cause = "which items there are must not depend on the path; write 'a if c else 0'"
            raise ScriptError(place_of(test), cause)
        return bool(condition)

    def _subscript(self, node: ast.Subscript) -> Value:
        items, at = self.listed(node.value), node.slice
        self.allowance.take_operations(1 / 2, place_of(node))
        if isinstance(at, ast.Slice):
            bounds = (at.lower, at.upper, at.step)
            start, stop, step = (
                as_whole(self.value(b), b, "an index") if b else None for b in bounds
            )
            if step == 0:
                raise ScriptError(place_of(at), "the step of a slice must not be 0")
            self.allowance.take_operations(
                LIGHT * len(part := items[start:stop:step]), place_of(at)
            )
            return part
        if not -len(items) <= (index := as_whole(self.value(at), at, "an index")) < len(items):
            cause = f"index {index:.15g} is outside a list of {len(items)}; the first is 0"
            raise ScriptError(place_of(at), cause)
        return items[index]

    def _stray_slice(self, node: ast.Slice) -> Value:
        raise ScriptError(place_of(node), "a list takes one index or one slice")

    def _binary(self, node: ast.BinOp) -> Value:
        return self.arithmetic(node, self.value(node.left), self.value(node.right))

    def _unary(self, node: ast.UnaryOp) -> Value:
        operand = self.number(node.operand)
        if isinstance(node.op, ast.Not):
            return self.apply(Code.NOT, node, operand)
        return self.apply(
            Code.MULTIPLY, node, operand, -1.0 if isinstance(node.op, ast.USub) else 1.0
        )

    def _logical(self, node: ast.BoolOp) -> Value:
        code, found = (
            Code.AND if isinstance(node.op, ast.And) else Code.OR,
            self.number(node.values[0]),
        )
        for following in node.values[1:]:
            if isinstance(found, float) and bool(found) == (code == Code.OR):
                break
            found = self.apply(code, node, found, self.number(following))
        return found

    def _comparisons(self, node: ast.Compare) -> Value:
        left = self.value(node.left)
        holds: Number = 1.0
        for sign, other in zip(node.ops, node.comparators, strict=True):
            if isinstance(holds, float) and not holds:
                break
            link = self._comparison(node, type(sign), left, left := self.value(other))
            holds = (
                link if other is node.comparators[0] else self.apply(Code.AND, node, holds, link)
            )
        return holds

    def _comparison(self, node: ast.AST, sign: type[ast.AST], left: Value, right: Value) -> Number:
        if sign in _ORDERS:
            (code, swapped), sides = _ORDERS[sign], (as_number(left, node), as_number(right, node))
            return self.apply(code, node, *(sides[::-1] if swapped else sides))
        others = as_list(right, node) if sign in (ast.In, ast.NotIn) else (right,)
        self.allowance.take_operations(LIGHT * len(others), place_of(node))
        found: Number = 0.0
        plain = isinstance(left, str) or (isinstance(left, float) and not math.isnan(left))
        if plain and all(type(other) is type(left) for other in others):
            found = float(left in others)
        else:
            for other in others:
                same = self.apply(Code.EQUAL, node, as_number(left, node), as_number(other, node))
                found = self.apply(Code.OR, node, found, same)
        return found if sign in (ast.Eq, ast.In) else self.apply(Code.NOT, node, found)

    def _choice(self, node: ast.IfExp) -> Value:
        if isinstance(condition := self.number(node.test), float) and not math.isnan(condition):
            return self.value(node.body if condition else node.orelse)
        return self.select(node, condition, self.number(node.body), self.number(node.orelse))
