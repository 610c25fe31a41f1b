"""The job resource."""

from typing import Literal

from service.contract.job import JobKind, JobState
from service.contract.price.request import PriceRequest
from service.contract.price.result import PriceResult


class PriceJob(JobState):
    """A list of prices."""

    kind: Literal["price"]
    """What it computes."""
    request: PriceRequest
    """With every default filled in: posting it again gives the same result."""
    result: PriceResult | None
    """Null unless it succeeded."""


PRICE = JobKind("price", "/v1/prices", "create_prices", PriceRequest, PriceJob)
