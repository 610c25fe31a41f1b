"""Builds a job's report: one HTML page that holds its own styles and pictures."""

import base64
import json
import shlex
from typing import Any

from service.contract.kinds import ROUTES, AnyJob
from service.report.kinds import VIEWS
from service.report.templating import templates
from service.report.view import split_name
from service.report.warnings import concerns

_CASES_DRAWN = 4
_LONGEST_REQUEST = 20_000  # characters that are still worth showing and pasting


def report_page(job: AnyJob, origin: str, prefix: str, needs_key: bool) -> str:
    route = prefix + ROUTES[job.kind]
    view, request = VIEWS[job.kind], job.request.model_dump(mode="json", exclude_none=True)
    follow_up = view.follow_up(job.request, job.result) if view.follow_up and job.result else None
    return templates.get_template("report.html").render(
        job=job,
        title=view.title,
        origin=origin,
        root=origin + prefix,
        route=route,
        request={name: _shorten(json.dumps(value)) for name, value in request.items()},
        curl=_curl(job, request, origin, route, needs_key),
        follow_up=follow_up,
        follow_up_route=follow_up and prefix + ROUTES[follow_up.kind],
        follow_up_text=follow_up and json.dumps(follow_up.request),
        downloads=_downloads(job),
        **_findings(job),
    )


def report_fragment(job: AnyJob) -> str:
    """The findings alone, with no script, link or style sheet, to go inside another page."""
    return templates.get_template("fragment.html").render(job=job, **_findings(job))


def _findings(job: AnyJob) -> dict[str, Any]:
    view = VIEWS[job.kind]
    return {
        "concerns": concerns(job.result.warnings) if job.result else [],
        "verdict": view.verdict(job.request, job.result) if job.result else "",
        "plots": _plots(job) if job.result else {},
        "tables": view.display_tables(job.request, job.result) if job.result else [],
    }


def _shorten(text: str) -> str:
    return text if len(text) <= 400 else f"{text[:120]} … {text[-40:]}"


def _curl(job: AnyJob, request: dict[str, Any], origin: str, route: str, needs_key: bool) -> str:
    curl = 'curl -H "Authorization: Bearer $CIRSIM_API_KEY"' if needs_key else "curl"
    post = f"{curl} {shlex.quote(f'{origin}{route}?wait=60')}"
    implied = job.request.implied
    request = {name: value for name, value in request.items() if name not in implied}
    if len(body := json.dumps(request)) <= _LONGEST_REQUEST:
        return f"{post} -d {shlex.quote(body)}"
    return f"{curl} {shlex.quote(origin + job.links['self'])} | jq -c .request | {post} -d @-"


def _plots(job: AnyJob) -> dict[str, str]:
    """Data URLs by name. Of a long sweep, a few cases are drawn; the downloads list them all."""
    from service.report.drawing import draw  # noqa: PLC0415 (a progress page needs no Matplotlib)

    names = VIEWS[job.kind].plot_names(job.request.model_dump(exclude={"increments"}))
    last = max(split_name(name)[1] for name in names)
    drawn = {round(k * last / (_CASES_DRAWN - 1)) for k in range(_CASES_DRAWN)}
    return {
        name: "data:image/svg+xml;base64," + base64.b64encode(draw(job, name, "svg")).decode()
        for name in names
        if split_name(name)[1] in drawn
    }


def _downloads(job: AnyJob) -> dict[str, dict[str, str]]:
    """URLs by what they hold and by format."""
    found = {"job": {"json": job.links["self"]}}
    if table := job.links.get("table"):
        found["table"] = {f: f"{table}?format={f}" for f in ("csv", "json", "parquet")}
    if paths := job.links.get("paths"):
        if len(job.request.kept.fields) > 1:
            formats = ("csv", "arrow", "parquet")
            found["paths of all fields"] = {f: f"{paths}?layout=long&format={f}" for f in formats}
        for field in job.request.kept.fields:
            every = ("csv", "json", "npy", "arrow", "parquet")
            found[f"paths of {field}"] = {f: f"{paths}?field={field}&format={f}" for f in every}
    for name, url in job.links.items():
        if name.startswith("plot_"):
            found[name.replace("_", " ")] = {"svg": url, "png": url.removesuffix("svg") + "png"}
    return found
