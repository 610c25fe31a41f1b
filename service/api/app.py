"""Builds the FastAPI application from its routes, middleware and background tasks."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from service.api.background.sweeper import sweep_forever
from service.api.dependencies import Services
from service.api.http.access_log import AccessLog
from service.api.http.errors import handle_errors
from service.api.http.head import HeadAsGet
from service.api.http.proxies import PathPrefix
from service.api.openapi.additions import complete
from service.api.routes import downloads, imports, jobs, pages, service, submit
from service.settings import Settings


class Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return complete(super().openapi())


def create_app(settings: Settings) -> FastAPI:
    services = Services(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        background = [
            asyncio.create_task(services.watcher.listen()),
            asyncio.create_task(sweep_forever(services.store)),
        ]
        yield
        for task in background:
            task.cancel()
        await services.plot_renderer.close()
        await services.table_renderer.close()
        await services.file_reader.close()

    app = Api(
        title="cirsim",
        version=version("cirsim"),
        description="Simulations, studies, prices and calibrations under Cox-Ingersoll-Ross.",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = services
    app.add_middleware(AccessLog, metrics=services.metrics)
    app.add_middleware(HeadAsGet)
    app.add_middleware(PathPrefix, prefix=settings.root_path)
    handle_errors(app)
    for routes in (submit, imports, jobs, downloads, service, pages):
        app.include_router(routes.router)
    app.mount(pages.SWAGGER_ASSETS, StaticFiles(packages=[("fastapi_swagger", "resources")]))
    return app
