"""Gives each route the process's shared services, and the owner behind the caller's API key."""

from typing import Annotated, NamedTuple

from fastapi import Depends, Path, Request

from service.api.background.watcher import Watcher
from service.api.http.api_keys import ApiKeys
from service.api.http.cross_site import refuse_foreign_host, refuse_foreign_origin
from service.api.job_json import JobJson
from service.api.metrics import Metrics
from service.readers.process import FileReader
from service.report.renderer import Renderer
from service.settings import Settings
from service.store.jobs import JobStore


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = JobStore(settings)
        self.job_json = JobJson(self.store, settings.root_path)
        self.watcher = Watcher(self.store)
        self.api_keys = ApiKeys(settings.api_keys)
        self.plot_renderer = Renderer()
        self.table_renderer = Renderer()  # its own, so that a table never waits for a picture
        self.file_reader = FileReader(settings)
        self.metrics = Metrics()


def services_of(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


class Access(NamedTuple):
    services: Services
    owner: str


async def _authenticate(request: Request) -> Access:
    services = services_of(request)
    refuse_foreign_host(request, services.settings)
    refuse_foreign_origin(request, services.settings)
    return Access(services, services.api_keys.owner_of(request.headers.get("authorization")))


Caller = Annotated[Access, Depends(_authenticate)]
JobId = Annotated[str, Path(description="The job's `id`.")]
