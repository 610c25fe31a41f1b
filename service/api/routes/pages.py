"""Serves the home page, the schemes page and Swagger UI. None loads anything from elsewhere."""

from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

from service.api.dependencies import Caller, services_of
from service.api.examples import examples
from service.contract.kinds import ROUTES
from service.contract.schemes.catalogue import SCHEMES
from service.report.templating import templates

router = APIRouter(include_in_schema=False)
SWAGGER_ASSETS = "/docs/assets"


def _page(caller: Caller, template: str, **content: object) -> HTMLResponse:
    root = caller.services.settings.root_path
    return HTMLResponse(templates.get_template(template).render(root=root, **content))


@router.get("/")
async def home(caller: Caller) -> HTMLResponse:
    return _page(caller, "home.html", examples=examples(), routes=ROUTES)


@router.get("/schemes")
async def schemes(caller: Caller) -> HTMLResponse:
    return _page(caller, "schemes.html", schemes=[scheme.entry for scheme in SCHEMES.values()])


@router.get("/docs")
async def docs(request: Request) -> HTMLResponse:
    root = services_of(request).settings.root_path
    return get_swagger_ui_html(
        openapi_url=f"{root}/openapi.json",
        title="cirsim API",
        swagger_js_url=f"{root}{SWAGGER_ASSETS}/swagger-ui-bundle.js",
        swagger_css_url=f"{root}{SWAGGER_ASSETS}/swagger-ui.css",
        swagger_favicon_url="data:,",
        swagger_ui_parameters={"validatorUrl": None},
    )
