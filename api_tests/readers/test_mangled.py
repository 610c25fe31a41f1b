"""Files with slips in them are read into valid requests, or refused. Nothing else may happen."""

import random
import re
from contextlib import suppress

import pytest

from api_tests.readers import test_curves, test_quotes, test_series
from api_tests.readers.files import read
from service.contract.imports import CurveImport, QuotesImport, SeriesImport
from service.contract.problems import ProblemError

SLIPS = [
    *["", " ", "\n", ",", ";", '"', "%", "-", ".", "0", "-1", "1e300", "1e-300", "NA", "x", "²"],
    *["3M", "0Y", "2024", "45000", "2024-02-30", "0001-01-01", "Date", "Strike", "Calls", "Years"],
]
FILES = {
    "series": [*test_series.SAME.values(), *test_series.BY_MONTH.values(), test_series.STACKED],
    "curve": list(test_curves.SAME.values()),
    "quotes": [
        *(text for text, _ in test_quotes.PRICES.values()),
        *test_quotes.VOLATILITIES.values(),
    ],
}
QUERIES = {
    "series": [
        {"unit": "percent"},
        {"unit": "percent", "dt": 1},
        {"unit": "decimal", "column": "2"},
    ],
    "curve": [
        {"unit": "percent", "rates": "par"},
        test_curves.ZERO | {"valuation_date": "2024-01-01"},
    ],
    "quotes": [test_quotes.GIVEN | {"unit": "decimal"}, test_quotes.GIVEN | {"weights": "equal"}],
}
ANSWERS = {"series": SeriesImport, "curve": CurveImport, "quotes": QuotesImport}


def mangled(text, generator):
    parts = re.split(r"([,;\n])", text)
    for _ in range(generator.randint(1, 2)):
        k = 2 * int(len(parts) / 2 * generator.random() ** 2)  # headings are the likeliest
        end = k + generator.choice([0, 1, 1, 1, 2, 30, len(parts)])
        parts[k:end] = [generator.choice(SLIPS)]
    return "".join(parts)


def check(kind, content, query):
    answer = None
    with suppress(ProblemError):
        answer = read(kind, content, **query)
    if answer and "not_positive" not in (note["code"] for note in answer["notes"]):
        ANSWERS[kind].model_validate(answer)
    return answer


@pytest.mark.parametrize("kind", FILES)
def test_a_mangled_file_is_read_or_refused(kind):
    generator = random.Random(1)
    texts = [content for content in FILES[kind] if isinstance(content, str)]
    cases = (
        (mangled(generator.choice(texts), generator), generator.choice(QUERIES[kind]))
        for _ in range(150)
    )
    assert 10 < sum(bool(check(kind, *case)) for case in cases) < 140
