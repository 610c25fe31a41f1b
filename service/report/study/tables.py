"""A study's errors and rates as rows."""

from collections.abc import Iterator

from service.contract.catalogue import SCHEMES
from service.contract.model import Cir
from service.contract.study.request import StudyRequest
from service.contract.study.result import FittedRate, SchemeErrors, StudyCase, StudyResult
from service.report.tables import NOTHING, DisplayTable, Row, label, number, with_error


def data_rows(request: StudyRequest, result: StudyResult) -> list[Row]:
    return list(_error_rows(result))


def display_tables(request: StudyRequest, result: StudyResult) -> list[DisplayTable]:
    return [table for case in result.cases for table in _readable_case(request, case)]


def _error_rows(result: StudyResult) -> Iterator[Row]:
    for case in result.cases:
        for scheme in case.schemes:
            rates: Row = {}
            for name, rate in (("rate_l1", scheme.rate_l1), ("rate_l2", scheme.rate_l2)):
                rates |= {name: rate.value, f"{name}_std_error": rate.std_error}
            for row in scheme.rows:
                yield (
                    {"sigma": case.sigma, "scheme": scheme.scheme, "mesh": scheme.mesh}
                    | row.model_dump(exclude={"cost"})
                    | rates
                    | {"cost": row.cost}
                )


def _readable_case(request: StudyRequest, case: StudyCase) -> list[DisplayTable]:
    model = request.model.model_copy(update={"sigma": case.sigma})
    rates = [
        [label(s), _rate(s.rate_l1), _rate(s.rate_l2), _proved(s, model)] for s in case.schemes
    ]
    rates += [[skipped.scheme, NOTHING, NOTHING, "not defined"] for skipped in case.skipped]
    errors = [
        [
            label(scheme),
            number(row.dt_max),
            *(
                with_error(*pair)
                for pair in ((row.l1, row.l1_std_error), (row.l2, row.l2_std_error))
            ),
            number(row.cost, 3),
            "yes" if row.reliable else "no",
        ]
        for scheme in case.schemes
        for row in scheme.rows
    ]
    at = f"at σ = {case.sigma:g}"
    return [
        DisplayTable(
            f"Rates {at}",
            ["scheme", "L1 rate", "L2 rate", "proved (L1, L2)"],
            rates,
            ("scheme", "proved (L1, L2)"),
        ),
        DisplayTable(
            f"Errors {at}",
            ["scheme", "dt_max", "L1", "L2", "ns a path", "reliable"],
            errors,
            ("scheme",),
            True,
        ),
    ]


def _rate(rate: FittedRate) -> str:
    return NOTHING if rate.value is None else with_error(rate.value, rate.std_error)


def _proved(scheme: SchemeErrors, model: Cir) -> str:
    """From the catalogue, since a result may have been stored without the conditions."""
    theory = SCHEMES[scheme.scheme].theory(model, scheme.mesh)
    if theory is None:
        return NOTHING
    orders = f"{number(theory.l1, 3)}, {number(theory.l2, 3)} if {theory.conditions}"
    return orders if theory.conditions_met else f"{orders}: not so here"
