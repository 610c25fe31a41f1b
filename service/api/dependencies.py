"""What the routes share, and the parameters that several of them take."""

import re
from typing import Annotated, NamedTuple

from fastapi import Depends, Header, Path, Query, Request

from service.api.background.watcher import Watcher
from service.api.http.api_keys import Keyring
from service.api.http.cross_site import refuse_foreign_host, refuse_foreign_origin
from service.api.job_json import Documents
from service.api.metrics import Metrics
from service.report.renderer import Renderer
from service.settings import Settings
from service.store.jobs import JobStore

LONGEST_WAIT = 60


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = JobStore(settings)
        self.documents = Documents(self.store, settings.root_path)
        self.watcher = Watcher(self.store)
        self.keyring = Keyring(settings.api_keys)
        self.drawing = Renderer()
        self.tabulating = Renderer()  # its own, so that a table never waits for a picture
        self.metrics = Metrics()


def services_of(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


class Admitted(NamedTuple):
    services: Services
    owner: str


async def _admit(request: Request) -> Admitted:
    services = services_of(request)
    refuse_foreign_host(request, services.settings)
    refuse_foreign_origin(request, services.settings)
    return Admitted(services, services.keyring.owner_of(request.headers.get("authorization")))


Caller = Annotated[Admitted, Depends(_admit)]
JobId = Annotated[str, Path(description="The job's `id`.")]
Wait = Annotated[
    float | None,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Seconds to wait for the job to end. A wait is cut off at {LONGEST_WAIT}.",
    ),
]
Prefer = Annotated[
    str | None, Header(alias="Prefer", description="`wait=N` does what `?wait=N` does.")
]


def seconds_to_wait(wait: float | None, prefer: str | None) -> float:
    if wait is None:  # RFC 7240: a preference that is not understood is ignored
        found = re.search(
            r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', prefer or "", re.IGNORECASE
        )
        wait = float(found[1]) if found else 0
    return min(wait, LONGEST_WAIT)
