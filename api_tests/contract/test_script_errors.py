"""A mistake in a script is refused with its line, column and cause, and no text does worse."""

import ast
import random
import re
import time
import tracemalloc
import warnings

import pytest

from api_tests.harness import ROOT
from service.contract.limits import Limits
from service.contract.script.errors import ScriptError
from service.contract.script.operations import Code
from service.contract.script.translator import Translator

CONSTANTS, LISTS = {"strike": 100, "σ": 0.2}, {"dates": [0.5, 1, 1.5], "coupons": [1, 2]}


def program(text, limits=None):
    return Translator(limits or Limits()).program(text, CONSTANTS, LISTS)


# ‸ marks the place.
MISTAKES = {
    "pay(1, 1)\nif spot(1) > 1‸\n    pay(1, 1)": "expected ':'",
    "  a = 1\n  if a:\n  ‸pay(1, 1)": "after 'if' statement on line 2",
    "    a = 1\n‸pay(a, 1)": "indented less",
    "pay‸(1, 1": "never closed",
    "‸import math": "'import' is not part",
    "‸while 1:\n    pay(1, 1)": "loop with 'for'",
    "for t in dates:\n\t‸break": "use stop()",
    "‸def f(): pass": "no functions of its own",
    "pay(‸math.exp(1), 1)": "not math.exp",
    "pay(‸().__class__, 1)": "a dot after a name",
    "‸__import__('os')": "is not a function",
    "pay(‸f'{1}', 1)": "quotes hold a name",
    "pay(‸{1: 2}[1], 1)": "'{' is not part",
    "pay(‸2 ^ 3, 1)": "'**'",
    "pay(‸2(3), 1)": "'*' missing",
    "pay(‸None, 1)": "None is not part",
    "pay(‸1j, 1)": "not a decimal number",
    "pay(1, ‸t=1)": "named argument",
    "a = 1‸\\npay(a, 1)": "backslash",
    "‸dates[0] = 1": "cannot be changed",
    "‸spot(1) > 1\npay(1, 1)": "no effect",
    "‸max(1, 2)\npay(1, 1)": "no effect",
    "a = ‸pay(1, 1)": "has no value",
    "‸pay(1)": "pay(amount, t)",
    "pay(σ * σ * ‸strik, 1)": "did you mean 'strike'?",
    "if 0:\n    pay(‸Strike, 1)\npay(1, 1)": "did you mean 'strike'?",
    "a = 1\r\npay(‸spto(1), 1)\r\n": "did you mean 'spot'?",
    "pay(‸ln(2), 1)": "did you mean 'log'?",
    "pay(‸spot, 1)": "is called as spot(t)",
    "pay(1, ‸dates(0))": "'dates[0]'",
    "pay(‸a, 1)\na = 1": "not set yet",
    "‸a += 1\npay(a, 1)": "not set yet",
    "if spot(1) > 1:\n    a = 1\npay(‸a, 1)": "may be unset",
    "a = sum(t for t in dates)\npay(a, ‸t)": "not set yet",
    "n = 'a'\nif spot(1) > 1:\n    n = 'b'\npay(spot(1, ‸n), 1)": "depends on the path",
    "pay(1, ‸-0.5)": "negative",
    "pay(1, ‸1e7)": "from 0 to 1e+06",
    "pay(1, ‸spot(1))": "depends on the path",
    "t = 1\nif spot(1) > 1:\n    t = 2\npay(1, ‸t)": "depends on the path",
    "for k in range(‸x(1)):\n    pay(1, 1)": "depends on the path",
    "pay(sum(1 for t in dates if ‸spot(t) > 1), 2)": "must not depend on the path",
    "pay(1, dates[‸3])": "outside a list of 3",
    "pay(1, dates[‸0.5])": "must be whole",
    "pay(‸dates, 1)": "not a list",
    "for t in ‸strike:\n    pay(1, t)": "needs a list",
    "for ‸a, b in enumerate(pairwise(dates))[0][1:] + [[1]]:\n    pay(a, b)": "2 names for 1",
    "for t, c in ‸zip(dates, coupons):\n    pay(c, t)": "differ in length",
    "pay(‸max(dates[3:]), 1)": "at least one",
    "pay(bond(2, ‸1), 2)": "matures at 1",
    "a = spot(2)\n‸pay(a + spot(0.5), 1)": "its amount depends on spot(2), first read on line 1",
    "if x(2) > 1:\n    ‸pay(1, 1)": "whether it is reached depends on x(2)",
    "a = 0\nif spot(2) > 1:\n    a = 1\n‸pay(a, 1)": "looks into the future",
    "if spot(2) > 1:\n    stop()\n‸pay(1, 1)": "looks into the future",
    "‸holder_may_end(spot(2), 1)": "decision at 1 looks into the future",
    "issuer_may_end(1, 2)\n‸pay(1, 1)": "depends on the decision at 2 on line 1",
    "holder_may_end(1, 2)\n‸holder_may_end(1, 1)": "depends on the decision at 2",
    "‸a = spot(1)": "never pays",
    "‸# nothing": "never pays",
    "‸stop()\npay(1, 1)": "never pays",
    "‸for t in dates[3:]:\n    pay(1, t)": "never pays",
    "‸pay(9**9**9, 1)": "not finite",
    "‸pay(1 / 0, 1)": "not finite",
    "if ‸log(-1) > 0:\n    pay(1, 1)": "not a number",
    "pay(1,‸\0 1)": "no character",
}


@pytest.mark.parametrize(("marked", "cause"), MISTAKES.items())
def test_a_mistake_has_its_place_and_cause(marked, cause):
    lines = marked.partition("‸")[0].split("\n")
    with pytest.raises(ScriptError, match=re.escape(cause)) as caught:
        program(marked.replace("‸", ""))
    assert caught.value.place == (len(lines), len(lines[-1]) + 1)


PLAIN = "a = 0\nfor t in dates:\n    if spot(t) > strike:\n        a += 1\n\n# done\npay(a,\n  2)"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("    ", "\t"),
        "\n  " + PLAIN.replace("\n", "\n  ") + "\n  ",
        '# it\'s "quoted"\n\t' + PLAIN.replace("\n", "\n\t"),
        "\ufeff" + PLAIN.replace("spot(t) >", "spot(t) \\\n >"),
    ],
)
def test_the_layout_does_not_matter(text):
    assert program(text).operations == program(PLAIN).operations


@pytest.mark.parametrize(
    "text",
    [
        "if spot(2) > 1:\n    pay(1, 2)\npay(1, 1)",
        "unused = spot(2)\npay(1, 1)",
        "if spot(1) > 1:\n    stop()\nelse:\n    a = 1\npay(a, 1)",
        "pay(spot(0.1 + 0.2), 0.3)",
        "pay(bond(1, 30), 1)",
        "for k in range(3):\n    if k > 0 and dates[k - 4] > 0:\n        pay(1, k)",
        "for a, b in zip(dates, dates[1:]):\n    pay(spot(a), b)",
        "if spot(1) < 0:\n    pay(1 / 0, 1)",
        "x = x(1)\nspot = spot(1)\npay(x * spot, 1)",
    ],
)
def test_what_only_looks_like_a_mistake_is_accepted(text):
    assert program(text).events


def test_constants_are_folded_and_repeats_are_shared():
    found = program("k = strike * (1 + σ)\npay(max(spot(1) - k, 0) + max(spot(1) - 120, 0), 1)")
    codes = [operation.code for operation in found.operations]
    assert [codes.count(code) for code in (Code.SUBTRACT, Code.MAX, Code.MULTIPLY)] == [1, 1, 0]


EXCESSES = [
    ("a = 1\n" * 20_000, "SCRIPT_CHARACTERS"),
    ("pay(" + "(" * 5000 + "1" + ")" * 5000 + ", 1)", "SCRIPT_DEPTH"),
    ("pay(" + "-" * 50_000 + "1, 1)", "SCRIPT_DEPTH"),
    ("pay(" + "1 + " * 101 + "1, 1)", "SCRIPT_DEPTH"),
    ("pay(" + "not " * 20_000 + "1, 1)", "SCRIPT_DEPTH"),
    ("pay(" + "1 if 1 else " * 8000 + "1, 1)", "SCRIPT_DEPTH"),
    ("a = dates" + "[:]" * 30_000, "SCRIPT_DEPTH"),
    ("if 0: pass\n" + "elif 0: pass\n" * 7000, "SCRIPT_DEPTH"),
    ("for k in range(10**18):\n    pay(1, 1)", "SCRIPT_OPERATIONS"),
    ("for k in range(-1e308, 1e308):\n    pay(1, 1)", "SCRIPT_OPERATIONS"),
    ("for k in range(99):\n    dates += dates", "SCRIPT_OPERATIONS"),
    ("r = range(999)\nfor a in r:\n  for b in r:\n    for c in r: pass", "SCRIPT_OPERATIONS"),
    ("r = range(999)\npay(sum(1 for a in r for b in r for c in r if 0), 1)", "SCRIPT_OPERATIONS"),
    ("for k in range(10001):\n    pay(1, k)", "TIMES"),
]


@pytest.mark.parametrize(("text", "limit"), EXCESSES, ids=range(len(EXCESSES)))
def test_an_excess_names_its_limit(text, limit):
    with pytest.raises(ScriptError, match=f"CIRSIM_MAX_{limit}"):
        program(text)


def test_a_refusal_takes_memory_only_in_proportion_to_the_limit():
    tracemalloc.start()
    with pytest.raises(ScriptError, match="OPERATIONS"):
        program(
            "a = spot(1)\nfor k in range(9999): a = a * a + k", Limits(max_script_operations=9999)
        )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * 9999


@pytest.mark.parametrize(
    "nest", ["-{}", "max({}, 1)", "sum({} for a in [1])", "[{}][0]", "1 < ({})", "1 if 0 else ({})"]
)
def test_the_deepest_script_that_may_be_allowed_fits_the_stack(nest):
    limits, text = Limits(max_script_depth=150), "spot(1)"
    for _ in range(70 if "[" in nest else 140):
        text = nest.format(text)
    assert program(f"pay({text}, 1)", limits).events


def test_the_limits_hold_for_all_scripts_together_and_not_without_limits():
    text, translator = (
        "for k in range(9):\n    pay(spot(k), k)",
        Translator(Limits(max_script_operations=60)),
    )
    translator.program(text, {}, {})
    with pytest.raises(ScriptError, match="OPERATIONS"):
        translator.program(text, {}, {})
    assert Translator().program("pay(" + "1 + " * 120 + "1, 1)", {}, {}).events


def test_no_script_is_given_to_python_to_run():
    sources = [*(ROOT / "service/contract/script").rglob("*.py")]
    sources += (ROOT / "worker/instruments/script").rglob("*.py")
    names = {getattr(n, "id", "") for s in sources for n in ast.walk(ast.parse(s.read_bytes()))}
    assert "ScriptError" in names
    assert not names & {"eval", "exec", "compile"}


def test_any_text_is_accepted_or_refused():
    """Valid and invalid scripts are spliced, for a fixed count and at most a few seconds."""
    rng, deadline = random.Random(24), time.monotonic() + 5
    texts = [PLAIN] * 20 + [text.replace("‸", "") for text in MISTAKES]
    scripts = [re.findall(r"\w+|\*\*|\s+|.", text) for text in texts]
    odd = (
        "1e999 0 -1 ** // % in not and or is := [] () : * True 'a' 'é' \f \u2028 é \ud800 ; ... for"
    )
    tokens, accepted = [token for script in scripts for token in script] + odd.split(" ") * 9, 0
    with warnings.catch_warnings(record=True) as printed:
        warnings.simplefilter("always")
        for _ in range(6000):
            script = list(rng.choice(scripts))
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(len(script) + 1)
                script[at : at + rng.randint(0, 2)] = rng.choices(tokens, k=rng.randint(0, 2))
            try:
                accepted += bool(program(text := "".join(script)))
            except ScriptError as error:
                assert 1 <= error.place.line <= len(re.findall("[\r\n]", text)) + 1  # noqa: PT017
                assert str(error).isprintable()  # noqa: PT017
            if time.monotonic() > deadline:
                break
    assert accepted > 50
    assert printed == []
