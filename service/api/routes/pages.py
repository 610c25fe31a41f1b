"""The home page and the interactive API description. Neither loads anything from elsewhere."""

from fastapi import APIRouter
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse

from service.api.context import Caller
from service.api.examples import examples
from service.contract.kinds import ROUTES
from service.report.templating import templates

router = APIRouter(include_in_schema=False)
SWAGGER_ASSETS = "/docs/assets"


@router.get("/")
async def home(caller: Caller) -> HTMLResponse:
    return HTMLResponse(
        templates.get_template("home.html").render(examples=examples(), routes=ROUTES)
    )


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
