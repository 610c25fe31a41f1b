"""From the scripts of one request to their programs."""

import unicodedata
from collections.abc import Mapping, Sequence

from service.contract.limits import Limits
from service.contract.script.allowance import Allowance
from service.contract.script.analysis import analyse
from service.contract.script.errors import START
from service.contract.script.parser import Tree, parse
from service.contract.script.program import Program
from service.contract.script.unrolling.expressions import LIGHT
from service.contract.script.unrolling.statements import unroll
from service.contract.script.unrolling.values import Value


class Translator:
    """The limits hold for all that it translates together. A repeated text counts once."""

    def __init__(self, limits: Limits | None = None) -> None:
        self._allowance, self._trees = Allowance(limits), dict[str, Tree]()

    def program(
        self, text: str, constants: Mapping[str, float], lists: Mapping[str, Sequence[float]]
    ) -> Program:
        """Raises `ScriptError`."""
        if text not in self._trees:
            self._trees[text] = parse(text, self._allowance)
        tree = self._trees[text]
        names = len(tree.calls) + len(tree.read) + len(constants) + sum(map(len, lists.values()))
        self._allowance.take_operations(LIGHT * names, START)
        given: dict[str, Value] = {_as_python_reads(n): float(v) for n, v in constants.items()}
        given |= {_as_python_reads(n): tuple(map(float, items)) for n, items in lists.items()}
        return analyse(unroll(tree, given, self._allowance))


def _as_python_reads(name: str) -> str:
    return unicodedata.normalize("NFKC", name)
