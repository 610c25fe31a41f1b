"""Follows a script's statements through every loop and both sides of every branch."""

import ast
import math
from typing import NamedTuple

from service.contract.script.allowance import Allowance
from service.contract.script.builder import Builder, Number, Varying
from service.contract.script.errors import ScriptError
from service.contract.script.operations import Code, Quantity, Reading
from service.contract.script.parser import Tree, place_of
from service.contract.script.unrolling.expressions import LIGHT
from service.contract.script.unrolling.functions import STATEMENTS, Functions, check_names, name_of
from service.contract.script.unrolling.values import Unusable, Value

_Variables = dict[str, Value | Unusable | None]  # None where one is not set


class _Branch(NamedTuple):
    """How one side of an `if` ends."""

    changes: _Variables
    reached: Number  # the condition for a path to get there
    stops: bool  # some paths

    @property
    def stops_all(self) -> bool:
        return _is_never(self.reached)


def unroll(tree: Tree, given: dict[str, Value], allowance: Allowance) -> Builder:
    check_names(tree, given)
    unroller = _Unroller(given, allowance)
    unroller.run(tree.statements)
    return unroller.builder


def _is_never(condition: Number) -> bool:
    return isinstance(condition, float) and not condition


def _only_stops(body: list[ast.stmt]) -> bool:
    first = body[0].value if isinstance(body[0], ast.Expr) else None
    return isinstance(first, ast.Call) and name_of(first) == "stop"


class _Unroller:
    def __init__(self, given: dict[str, Value], allowance: Allowance) -> None:
        self._functions, self._allowance = Functions(given, allowance), allowance
        self._of = self._functions.expressions
        self._variables, self.builder = self._of.variables, self._of.builder
        self._reached: Number = 1.0  # the condition for a path to get to this statement
        self._before_branch: _Variables = {}  # what the innermost branch has replaced
        self._acting: dict[ast.stmt, bool] = {}

    def run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if _is_never(self._reached):
                return
            self._allowance.take_operations(1 / 2, place_of(statement))
            match statement:
                case ast.Assign(targets=targets):
                    value = self._of.value(statement.value)
                    for target in targets:
                        self._assign(target, value)
                case ast.AugAssign(target=ast.Name() as target):
                    sides = self._of.variable(target), self._of.value(statement.value)
                    self._set(target.id, self._of.arithmetic(statement, *sides))
                case ast.If():
                    self._if(statement)
                case ast.For():
                    self._for(statement)
                case ast.Expr(value=ast.Call() as call):
                    self._call(call)

    def _set(self, name: str, value: Value | Unusable) -> None:
        self._before_branch.setdefault(name, self._variables.get(name))
        self._variables[name] = value

    def _assign(self, target: ast.expr, value: Value) -> None:
        for name, part in self._of.unpacked(target, value):
            self._set(name, part)

    def _for(self, loop: ast.For) -> None:
        for item in self._of.listed(loop.iter):
            if _is_never(self._reached):
                return
            self._assign(loop.target, item)
            self.run(loop.body)

    def _call(self, call: ast.Call) -> None:
        name, place = name_of(call), place_of(call)
        if name not in STATEMENTS:
            raise ScriptError(place, "this has no effect; assign it, or pay it with pay(amount, t)")
        if name == "stop":
            self._reached = 0.0
            return
        self._allowance.take_operations(2, place)
        amount, time = self._of.number(call.args[0]), self._functions.date(call.args[1])
        discount = self.builder.read(Reading(Quantity.DISCOUNT, time), place)
        self.builder.event(Code[name.upper()], time, place, self._reached, amount, discount)

    def _if(self, node: ast.If) -> None:
        condition, before = self._of.number(node.test), self._reached
        if not isinstance(condition, Varying):
            if math.isnan(condition):
                raise ScriptError(place_of(node.test), "this condition is not a number")
            self.run(node.body if condition else node.orelse)
            return
        reach = [before, before]  # left so where no statement would use it
        if (acts := self._acts(node)) and not _only_stops(node.body):
            reach[0] = self._of.apply(Code.AND, node, before, condition)
        then = self._branch(node, node.body, reach[0])
        if then.stops or (acts and node.orelse):
            reach[1] = self._of.apply(
                Code.AND, node, before, self._of.apply(Code.NOT, node, condition)
            )
        otherwise = self._branch(node, node.orelse, reach[1])
        if then.stops_all or otherwise.stops_all:
            going_on = otherwise if then.stops_all else then
            self._reached, merged = going_on.reached, going_on.changes
        else:
            self._reached = before
            if then.stops or otherwise.stops:
                self._reached = self._of.apply(Code.OR, node, then.reached, otherwise.reached)
            merged = {}
            for name in then.changes | otherwise.changes:
                sides = (b.changes.get(name, self._variables.get(name)) for b in (then, otherwise))
                merged[name] = self._merge(node, condition, *sides)
        for name, value in merged.items():
            assert value is not None
            self._set(name, value)

    def _acts(self, node: ast.stmt) -> bool:
        """Whether it holds a statement that pays, decides or stops."""
        if not isinstance(node, ast.If | ast.For):
            return isinstance(node, ast.Expr)
        if node not in self._acting:
            self._acting[node] = any(map(self._acts, [*node.body, *node.orelse]))
        return self._acting[node]

    def _branch(self, node: ast.If, body: list[ast.stmt], entered: Number) -> _Branch:
        """It leaves the variables as they were."""
        if not body:
            return _Branch({}, entered, stops=False)
        outer, self._before_branch, self._reached = self._before_branch, {}, entered
        self.run(body)
        self._allowance.take_operations(
            1 / 2 + 4 * LIGHT * len(self._before_branch), place_of(node)
        )
        changes: _Variables = {}
        for name, earlier in self._before_branch.items():
            changes[name] = self._variables.pop(name)
            if earlier is not None:
                self._variables[name] = earlier
        self._before_branch = outer
        return _Branch(changes, self._reached, self._reached is not entered)

    def _merge(
        self, node: ast.If, condition: Number, *sides: Value | Unusable | None
    ) -> Value | Unusable:
        first, second = sides
        if isinstance(first, float | Varying) and isinstance(second, float | Varying):
            return self._of.select(node, condition, first, second)
        if first is not None and (first is second or (isinstance(first, str) and first == second)):
            return first
        line = place_of(node).line
        if any(side is None or isinstance(side, Unusable) for side in sides):
            return Unusable(f"may be unset, as only one side of the 'if' on line {line} sets it")
        return Unusable(
            f"depends on the path through the 'if' on line {line}, as only a number may"
        )
