"""Random valid scripts, and a plain interpreter for them: Python itself, path by path."""

import math
import statistics
from itertools import pairwise

DATES = [0.0, 0.25, 0.5, 1.0]
CONSTANTS = {"k": 1.02, "half": 0.5}
_READINGS = (
    "spot({t}, 'one') / 100",
    "spot({t}, 'two') / 50",
    "20 * x({t}, 'v')",
    "integral({t}, 'r')",
    "survival({t}, 'firm')",
    "bond({t}, {t} + 2)",
    "30 * short_rate({t})",
)
_NUMBERS = (
    "({n} + {n})", "({n} - {n})", "({n} * {n})", "({n} / (0.5 + abs({n})))", "(-{n})", "({n} ** 2)",
    "((1 + abs({n})) ** -3)", "((0.1 + abs({n})) ** min({n}, 2))", "(7.3 * {r} // 0.7)",
    "(7.3 * {r} % -0.7)", "exp(min({n}, 1))", "log(0.1 + abs({n}))", "sqrt(abs({n}))",
    "min({n}, {n}, {n})", "max({n}, {n})", "({n} if {c} else {n})", "({c})", "({c} and {n})",
    "({c} or {n})", "(log(a) if a > 0 else {n})", "sum(u * {n} for u in dates[1::2])",
    "mean([{n}, {n}])", "max({past} for u in dates if u <= {t})", "dates[len(dates) - 2]",
    "sum(i * u - {n} for i, u in enumerate(dates, 1))",
    "sum((w - u) * {r} for u, w in pairwise(dates))",
)  # fmt: skip
_CONDITIONS = (
    "{r} > k", "{r} < {n}", "{n} >= {r}", "0.9 <= {r} < 1.1", "(not {c})", "({c} and {c})",
    "({c} or {c})", "({c}) == ({c})", "({c}) != 1", "{t} > half", "{t} in dates[:2]",
    "any({past} > k for u in dates if u <= {t})", "all([{c}, {r}])",
)  # fmt: skip


class _Writer:
    """Statements come in order of time, so none looks ahead."""

    def __init__(self, rng):
        self.rng, self.t = rng, "0"

    def fill(self, pattern, depth):
        parts = {
            "t": lambda: self.t,
            "r": lambda: self.rng.choice(_READINGS).format(t=self.t),
            "past": lambda: self.rng.choice(_READINGS).format(t="u"),
            "n": lambda: self.number(depth - 1),
            "c": lambda: self.condition(depth - 1),
        }
        first, *rest = pattern.split("{")
        return first + "".join(parts[name]() + text for name, text in (r.split("}") for r in rest))

    def number(self, depth):
        leaves = ("a", "b", "k", "2", "0", "1", "{r}", "{r}")
        return self.fill(self.rng.choice(_NUMBERS if depth > 0 else leaves), depth)

    def condition(self, depth):
        return self.fill(self.rng.choice(_CONDITIONS if depth > 0 else _CONDITIONS[:4]), depth)

    def block(self, depth, may_stop=False):
        lines = [line for _ in range(self.rng.randint(1, 3)) for line in self.statement(depth)]
        return [
            "    " + line for line in lines + ["stop()"] * (may_stop and self.rng.random() < 0.3)
        ]

    def statement(self, depth):
        simple = (
            "a = min({n}, 9)",
            "b += max(-1, min({n}, 1))",
            "a, b = b, a",
            "b *= half",
            "pay({n}, {t})",
        )
        if depth == 0 or self.rng.random() < 0.5:
            return [self.fill(self.rng.choice(simple), self.rng.randint(1, 3))]
        if self.rng.random() < 0.2:
            return ["for j, _ in zip(range(2), dates[2:]):", *self.block(depth - 1)]
        lines = [f"if {self.condition(1)}:", *self.block(depth - 1, may_stop=True)]
        for word in ("elif " + self.condition(0), "else"):
            lines += [f"{word}:", *self.block(depth - 1, may_stop=True)] * (self.rng.random() < 0.4)
        return lines


def random_script(rng):
    writer = _Writer(rng)
    writer.t = "t"
    loop = ["for t in dates[1:]:" if rng.random() < 0.7 else "for t in dates:", *writer.block(2)]
    return "\n".join(["a = 0.5", "b = 1", "pay(0, 0)", *loop, "pay(a - b, 1)"])


class _Stopped(Exception):
    pass


def _stop():
    raise _Stopped


def cash_flows_on(code, market, path):
    """The discounted payments by date."""
    flows = dict.fromkeys(DATES, 0.0)

    def pay(amount, t):
        flows[t] += amount * market.discount(t)[path]

    def reader(name):
        return lambda *arguments: float(getattr(market, name)(*arguments)[path])

    names = {
        name: reader(name) for name in ("spot", "x", "integral", "survival", "bond", "short_rate")
    }
    names |= {"exp": math.exp, "log": math.log, "sqrt": math.sqrt, "mean": statistics.fmean}
    names |= {"pairwise": pairwise, "pay": pay, "stop": _stop, "dates": DATES, **CONSTANTS}
    try:
        exec(code, names)
    except _Stopped:
        return flows
    return flows
