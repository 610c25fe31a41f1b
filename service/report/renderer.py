"""Renders tables, plots and pages in a helper process, so that they never block the event loop."""

from collections.abc import AsyncIterator
from typing import Literal

from pydantic import BaseModel

from service.contract.problems import ProblemError
from service.helper import Helper, HelperLostError

TableFormat = Literal["csv", "json", "parquet", "xlsx"]

_TIMEOUT_SECONDS = 120


class TableOptions(BaseModel):
    format: TableFormat


class FigureOptions(BaseModel, ser_json_inf_nan="constants"):
    paths: dict[str, list[list[float]]]  # a few of each field, for a result that holds none


class PlotOptions(FigureOptions):
    name: str
    format: Literal["svg", "png"]


class PageOptions(FigureOptions):
    origin: str
    prefix: str
    needs_key: bool


class FragmentOptions(FigureOptions):
    embed: Literal[True]


RenderOptions = TableOptions | PlotOptions | PageOptions | FragmentOptions


class Renderer(Helper):
    def __init__(self) -> None:
        super().__init__("service.report", _TIMEOUT_SECONDS)

    async def render(self, options: RenderOptions, job: AsyncIterator[bytes]) -> bytes:
        try:
            content = await self.ask(options.model_dump_json().encode(), job)
        except (HelperLostError, TimeoutError):
            detail = "The drawing process was lost; try again."
            raise ProblemError(503, detail, headers={"Retry-After": "1"}) from None
        if not content:
            raise ProblemError(
                500, "The job could not be rendered; the service's log has the details."
            )
        return content
