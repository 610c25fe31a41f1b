"""Early exercise in tables: the bounds, and when a contract ends."""

from typing import Any

from service.contract.price.exercise.result import Exercise
from service.contract.price.request import PriceRequest
from service.contract.price.result import PriceResult
from service.report.tables import DisplayTable, Row, number

_NAMED = ("american", "bermudan", "bermudan_swaption")
_STATEMENT = "_may_end"


def may_end_early(item: dict[str, Any]) -> bool:
    """From an echoed instrument. A script that only mentions the statement has an empty plot."""
    return item["type"] in _NAMED or _STATEMENT in item.get("script", "")


def with_rights(request: PriceRequest, result: PriceResult) -> list[tuple[str, Exercise]]:
    """With their labels."""
    pairs = zip(request.instruments, result.prices, strict=True)
    return [(item.label, price.exercise) for item, price in pairs if price.exercise]


def exercise_columns(exercise: Exercise | None) -> Row:
    return {"exercise_low": exercise and exercise.low, "exercise_high": exercise and exercise.high}


def exercise_tables(request: PriceRequest, result: PriceResult) -> list[DisplayTable]:
    rows = []
    for label, exercise in with_rights(request, result):
        chance = sum(exercise.probabilities)
        weighted = sum(t * p for t, p in zip(exercise.times, exercise.probabilities, strict=True))
        bounds = number(exercise.low, 7), number(exercise.high, 7)
        rows.append(
            [label, *bounds, f"{chance:.1%}", number(weighted / chance if chance else None, 3)]
        )
    columns = ["instrument", "low", "high", "chance of exercise", "mean time of exercise"]
    return [DisplayTable("Early exercise, with 95% bounds", columns, rows, ("instrument",))] * bool(
        rows
    )
