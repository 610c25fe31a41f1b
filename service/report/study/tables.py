"""A study's errors and rates as rows."""

from collections.abc import Iterator, Sequence

from service.contract.market.model import Cir
from service.contract.schemes.catalogue import SCHEMES
from service.contract.study.request import StudyRequest
from service.contract.study.result import ErrorRow, FittedRate, SchemeErrors, StudyCase, StudyResult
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
                    | row.model_dump(exclude={"cost", "weak"})
                    | rates
                    | {"cost": row.cost}
                    | _weak_columns(scheme, row)
                )


def _weak_columns(scheme: SchemeErrors, row: ErrorRow) -> Row:
    columns: Row = {}
    for name, rate in (scheme.weak_rates or {}).items():
        found = (row.weak or {})[name]
        columns |= {f"weak_{name}": found.error, f"weak_{name}_std_error": found.std_error}
        columns |= {f"rate_{name}": rate.value, f"rate_{name}_std_error": rate.std_error}
    return columns


def _weak_tables(names: Sequence[str], case: StudyCase, at: str) -> list[DisplayTable]:
    rates, errors = [], []
    for scheme in case.schemes:
        rates.append([label(scheme), *(_weak_rate(scheme, name) for name in names)])
        for row in scheme.rows:
            found = (with_error(each.error, each.std_error) for each in (row.weak or {}).values())
            errors.append([label(scheme), number(row.dt_max), *found])
    return [
        DisplayTable(f"Weak rates {at}", ["scheme", *names], rates, ("scheme",)),
        DisplayTable(f"Weak errors {at}", ["scheme", "dt_max", *names], errors, ("scheme",), True),
    ]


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
            number(row.dt_mean, 3),
            with_error(row.l1, row.l1_std_error),
            with_error(row.l2, row.l2_std_error),
            number(row.cost, 3),
            "yes" if row.reliable else "no",
        ]
        for scheme in case.schemes
        for row in scheme.rows
        if row.l1 is not None and row.l2 is not None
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
            ["scheme", "dt_max", "mean step", "L1", "L2", "nominal ns", "reliable"],
            errors,
            ("scheme",),
            True,
        ),
        *(_weak_tables(request.weak, case, at) if request.weak else ()),
    ]


def _weak_rate(scheme: SchemeErrors, name: str) -> str:
    found = ((row.weak or {})[name] for row in scheme.rows)
    errors = [each.error for each in found if each.resolved]
    if len(errors) < 2:
        return "lost in noise"
    if min(errors) < 0 < max(errors):
        return "changes sign"
    return _rate((scheme.weak_rates or {})[name])


def _rate(rate: FittedRate) -> str:
    return NOTHING if rate.value is None else with_error(rate.value, rate.std_error)


def _proved(scheme: SchemeErrors, model: Cir) -> str:
    """From the catalogue, since a result may have been stored without the conditions."""
    theory = SCHEMES[scheme.scheme].theory(model, scheme.mesh)
    if theory is None:
        return NOTHING
    orders = f"{number(theory.l1, 3)}, {number(theory.l2, 3)} if {theory.conditions}"
    return orders if theory.conditions_met else f"{orders}: not so here"
