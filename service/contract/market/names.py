"""The names that an economy gives its parts, and how others refer to them."""

import difflib
import re
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, Field

from service.contract.problems import invalid, printable

_MOST_LISTED = 12


def _is_a_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_]+", name):
        raise ValueError("must be made of the letters A to Z, digits and underscores")
    return name


Name = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(_is_a_name)]


def unknown(name: str, known: Collection[str], what: str) -> str:
    """The message for a name that is none of those known."""
    spelt = {each.lower(): each for each in known}
    guesses = [each for each in known if each.endswith(f".{name.lower()}")]
    guesses += [spelt[each] for each in difflib.get_close_matches(name[:80].lower(), spelt, n=1)]
    listed = ", ".join(list(known)[:_MOST_LISTED]) + " and more" * (len(known) > _MOST_LISTED)
    guess = f"did you mean '{guesses[0]}'? " if guesses else ""
    rest = f"{guess}{'Known' if guess else 'known'} here: {listed}" if known else "there is none"
    return f"'{printable(name)}' is no {what}; {rest}"


def in_any_case(name: str, known: Collection[str], pointer: str, what: str) -> str:
    """The known name, as it is spelt there."""
    wanted = name.strip().lower()
    if found := next((each for each in known if each.lower() == wanted), None):
        return found
    raise invalid(pointer, unknown(name, known, what))
