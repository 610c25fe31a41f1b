"""From a script's text to a tree that holds only the syntax of the language."""

import ast
import re
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from service.contract.problems import printable
from service.contract.script.allowance import Allowance
from service.contract.script.errors import START, Place, ScriptError, quoted

_LONGEST_NUMBER = 64
_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
    | (?P<name>"[^"\\\n]*"(?!")|'[^'\\\n]*'(?!'))
    | (?P<number>\.?[0-9](?:[eE][-+][0-9]|[\w.])*)
    | (?P<word>\w+["']?)
    | (?P<open>[(\[]) | (?P<close>[)\]])
    | (?P<joined>\\\n) | (?P<end>[\n,;])
    | (?P<operator>\*\*|[-+*/%~.&|^@<>:])
    | (?P<other>[^\s=!])""",
    re.VERBOSE,
)
_DECIMAL = re.compile(r"[0-9_]*\.?[0-9_]*([eE][-+]?[0-9_]+)?")
_NESTING_WORDS = {"not", "if", "for", "lambda", "await", "yield"}
# A chain of n operators makes a tree at least n/4 deep, since that many ranks of them are in use.
_OPERATORS_PER_LEVEL = 4
_ONE_AT_A_TIME = threading.Lock()  # some Pythons share ast.parse's depth count between threads

_LANGUAGE = {
    *(ast.Assign, ast.AugAssign, ast.If, ast.For, ast.Expr, ast.Pass),
    *(ast.Constant, ast.Name, ast.List, ast.Tuple, ast.Subscript, ast.Slice, ast.Call),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp),
    *(ast.GeneratorExp, ast.ListComp, ast.comprehension, ast.Load, ast.Store),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub),
    *(ast.And, ast.Or, ast.Not, ast.In, ast.NotIn),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
}
_INSTEAD: dict[type[ast.AST], tuple[str, str]] = {
    ast.While: ("'while'", "loop with 'for' over a list or a range"),
    ast.Break: ("'break'", "use stop(), or a variable that says so"),
    ast.Continue: ("'continue'", "put the rest of the loop under an 'if'"),
    ast.Return: ("'return'", "use pay(amount, t) and stop()"),
    ast.Import: ("'import'", "exp, log, sqrt and pairwise need none"),
    ast.ImportFrom: ("'import'", "exp, log, sqrt and pairwise need none"),
    ast.FunctionDef: ("'def'", "a script has no functions of its own"),
    ast.Lambda: ("'lambda'", "a script has no functions of its own"),
    ast.Attribute: ("a dot after a name", "write exp(a), not math.exp(a)"),
    ast.keyword: ("a named argument", "give the arguments in order"),
    ast.Starred: ("unpacking with '*'", "min, max and sum take a list as it is"),
    ast.NamedExpr: ("':='", "assign in a statement of its own"),
    ast.BitXor: ("'^'", "a power is written '**'"),
    ast.BitAnd: ("'&'", "write 'and'"),
    ast.BitOr: ("'|'", "write 'or'"),
    ast.Invert: ("'~'", "write 'not'"),
    ast.Is: ("'is'", "write '=='"),
    ast.IsNot: ("'is not'", "write '!='"),
}


class Tree(NamedTuple):
    statements: list[ast.stmt]
    calls: list[ast.Call]
    read: dict[str, Place]  # each name that is used as a value, and where it first is
    assigned: set[str]


def place_of(node: Any) -> Place:
    """Of a node of a `Tree`."""
    place: Place = node.place
    return place


def parse(text: str, allowance: Allowance) -> Tree:
    allowance.take_text(text)
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    _check_tokens(text, allowance)
    tree, lines = Tree(_statements(text, allowance), [], {}, set()), text.split("\n")
    columns = {k: _columns(line) for k, line in enumerate(lines, 1) if not line.isascii()}
    waiting: list[tuple[Any, Place, int]] = [(node, START, 1) for node in tree.statements[::-1]]
    while waiting:
        node, place, depth = waiting.pop()
        if hasattr(node, "lineno"):  # operators have no place of their own
            line, offset = node.lineno - 1, node.col_offset
            place = node.place = Place(
                line, columns[line][offset] if line in columns else offset + 1
            )
            if depth > allowance.depth:
                raise allowance.too_deep(place)
        _check_node(node, place)
        waiting += [(child, place, depth + 1) for child in _children(node, place, tree)][::-1]
    return tree


def _columns(line: str) -> list[int]:
    """By the offset in UTF-8, which is what Python counts."""
    return [k for k, character in enumerate(line + " ", 1) for _ in character.encode()]


def _check_tokens(text: str, allowance: Allowance) -> None:
    """Refuse what would cost Python's parser much stack or time, or make it print a warning."""

    def place_at(index: int) -> Place:
        return Place(text.count("\n", 0, index) + 1, index - text.rfind("\n", 0, index))

    if odd := re.search("[\0\ud800-\udfff]", text):
        raise ScriptError(place_at(odd.start()), f"{quoted(odd[0])} is no character of a text")
    chain, outer = 0, [0]  # operators in a row so far, and the same at each open bracket
    for token in _TOKEN.finditer(text):
        kind, found = token.lastgroup, token[0]
        if kind == "open":
            outer.append(chain := chain + 1)
        elif kind == "close" and len(outer) > 1:
            chain = outer.pop()
        elif kind == "end" and (found != "\n" or len(outer) == 1):
            chain = outer[-1]
        elif kind == "operator" or found in _NESTING_WORDS:
            chain += 1
        elif cause := _fault_in(kind, found):
            raise ScriptError(place_at(token.start()), cause)
        if len(outer) > allowance.depth or chain > _OPERATORS_PER_LEVEL * allowance.depth:
            raise allowance.too_deep(place_at(token.start()))


def _fault_in(kind: str | None, token: str) -> str | None:
    if kind == "number" and len(token) > _LONGEST_NUMBER:
        return f"a number may have at most {_LONGEST_NUMBER} characters"
    if kind == "number" and not _DECIMAL.fullmatch(token):
        return f"{quoted(token)} is not a decimal number"
    if token[-1] in "'\"" and kind not in ("name", "comment"):
        return "quotes hold a name, such as 'index', on one line; a comment begins with '#'"
    if token == "\\":
        return "a backslash may only end a line; a line end is written \\n once in JSON, not \\\\n"
    return f"{quoted(token)} is not part of the language" if kind == "other" else None


def _statements(text: str, allowance: Allowance) -> list[ast.stmt]:
    """A line is put before the text. If that is indented, the line opens a block for it."""
    first = re.search(r"^([ \t]*)[^\s#]", text, re.MULTILINE)
    indented = bool(first and first[1])
    try:
        with _ONE_AT_A_TIME:
            body = ast.parse(("if 1:\n" if indented else "\n") + text + "\n").body
    except SyntaxError as error:
        cause = re.sub(r"line ([0-9]+)", lambda found: f"line {int(found[1]) - 1}", error.msg)
        line = min(max((error.lineno or 0) - 1, 1), text.count("\n") + 1)
        cause = "".join(map(printable, cause[:200]))
        raise ScriptError(Place(line, max(error.offset or 1, 1)), cause) from None
    except (MemoryError, RecursionError):  # as from thousands of `elif`
        raise allowance.too_deep(START) from None
    if not indented:
        return body
    block = body[0]
    assert isinstance(block, ast.If)
    if outside := [*block.orelse, *body[1:]]:
        raise ScriptError(Place(outside[0].lineno - 1, 1), "is indented less than the first line")
    return block.body


def _check_node(node: ast.AST, place: Place) -> None:
    if type(node) not in _LANGUAGE:
        what = "this statement" if isinstance(node, ast.stmt) else "this expression"
        what, advice = _INSTEAD.get(type(node), (what, ""))
        raise ScriptError(
            place, f"{what} is not part of the language" + f"; {advice}" * bool(advice)
        )
    match node:
        case ast.Constant(value=value) if not isinstance(value, int | float | str):
            raise ScriptError(place, f"{value!r} is not part of the language")
        case ast.For(orelse=[_, *_]):
            raise ScriptError(place, "a loop with an 'else' is not part of the language")
        case ast.comprehension(is_async=1):
            raise ScriptError(place, "'async' is not part of the language")
        case ast.Subscript(ctx=ast.Store()):
            raise ScriptError(place, "a list cannot be changed; make a new one")
        case ast.Expr(value=value) if not isinstance(value, ast.Call):
            raise ScriptError(place, "this has no effect; assign it, or pay it with pay(amount, t)")


def _children(node: ast.AST, place: Place, tree: Tree) -> Iterator[ast.AST]:
    """It notes the node's names in the tree. A function's name is not a value."""
    match node:
        case ast.Name(ctx=ast.Store()):
            tree.assigned.add(node.id)
        case ast.Name():
            tree.read.setdefault(node.id, place)
        case ast.Call(func=ast.Name()):
            tree.calls.append(node)
            yield from (*node.args, *node.keywords)
        case ast.Call():
            _check_node(node.func, place)
            raise ScriptError(place, "only a function can be called; is a '*' missing?")
        case _:
            yield from ast.iter_child_nodes(node)
