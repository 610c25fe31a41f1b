"""The terms of the regression: products of the state's variables and at most one innovation."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from worker.numerics.machine.arrays import Integers

_DEGREE = 3
_VARIABLES_BY_DEGREE = {2: 8, 3: 4}  # only the first so many enter terms of that degree


class Basis(NamedTuple):
    """Row 0 is the constant, and the variables and the innovations follow. Each further row is a
    product."""

    products: Integers  # [row, (an earlier row, a variable)]
    terms: Integers  # the rows to regress on. Of two that say the same, the first is kept.
    innovation: Integers  # by term: the one that it holds, counted from 1, or else 0


class _Term(NamedTuple):
    """In the order of their importance."""

    degree: int
    last_variable: int
    innovation: int
    variables: tuple[int, ...]


def _terms(variables: int, degrees: tuple[int, ...]) -> Iterator[_Term]:
    for innovation, own in enumerate((0, *degrees)):
        for degree in range(own, _DEGREE + 1):
            among = range(min(variables, _VARIABLES_BY_DEGREE.get(degree, variables)))
            for chosen in combinations_with_replacement(among, degree - own):
                yield _Term(degree, max(chosen, default=0), innovation, chosen)


@lru_cache(64)
def basis_for(variables: int, degrees: tuple[int, ...], most_terms: int) -> Basis:
    """A cubic, less its least important terms. The variables come in the order of their importance,
    and `degrees` are those of the innovations."""
    kept = sorted(_terms(variables, degrees))[:most_terms]
    kept.sort(key=lambda term: term.innovation > 0)
    rows: dict[tuple[int, tuple[int, ...]], int] = {(0, ()): 0}
    rows |= {(0, (k,)): 1 + k for k in range(variables)}
    rows |= {(k, ()): variables + k for k in range(1, len(degrees) + 1)}
    products = []

    def row_of(innovation: int, chosen: tuple[int, ...]) -> int:
        if (innovation, chosen) not in rows:
            products.append((row_of(innovation, chosen[:-1]), 1 + chosen[-1]))
            rows[innovation, chosen] = len(rows)
        return rows[innovation, chosen]

    terms = np.array([row_of(term.innovation, term.variables) for term in kept])
    innovation = np.array([term.innovation for term in kept])
    return Basis(np.array(products, np.int64).reshape(-1, 2), terms, innovation)
