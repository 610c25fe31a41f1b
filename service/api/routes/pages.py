"""The home page, the schemes and the API description. None loads anything from elsewhere."""

from fastapi import APIRouter
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

from service.api.context import Caller
from service.api.examples import examples
from service.contract.catalogue import SCHEMES
from service.contract.kinds import ROUTES
from service.report.templating import templates

router = APIRouter(include_in_schema=False)
SWAGGER_ASSETS = "/docs/assets"


@router.get("/")
async def home(caller: Caller) -> HTMLResponse:
    return HTMLResponse(
        templates.get_template("home.html").render(examples=examples(), routes=ROUTES)
    )


@router.get("/schemes")
async def schemes(caller: Caller) -> HTMLResponse:
    entries = [scheme.entry for scheme in SCHEMES.values()]
    return HTMLResponse(templates.get_template("schemes.html").render(schemes=entries))


@router.get("/docs")
async def docs() -> HTMLResponse:
    return get_swagger_ui_html(
        openapi_url="/openapi.json",
        title="cirsim API",
        swagger_js_url=f"{SWAGGER_ASSETS}/swagger-ui-bundle.js",
        swagger_css_url=f"{SWAGGER_ASSETS}/swagger-ui.css",
        swagger_favicon_url="data:,",
        swagger_ui_parameters={"validatorUrl": None},
    )
