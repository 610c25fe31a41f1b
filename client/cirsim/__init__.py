"""The Python client of cirsim. The names below are public, and the modules are not.

with cirsim.local() as client:  # or cirsim.Client(url, api_key)
    fit = client.calibrate(file="rates.csv", unit="percent")
    job = client.simulate(model=fit.result["model"], horizon=10, keep_paths="all")
    paths = job.paths("x")
"""

from cirsim._blocking import Client, Job
from cirsim._bodies import patched
from cirsim._client import AsyncClient, Imported
from cirsim._errors import (
    Error,
    FieldError,
    JobCancelledError,
    JobFailedError,
    RefusedError,
    ResultWarning,
    UnreachableError,
)
from cirsim._job import AsyncJob
from cirsim._local import local

__all__ = [
    "AsyncClient",
    "AsyncJob",
    "Client",
    "Error",
    "FieldError",
    "Imported",
    "Job",
    "JobCancelledError",
    "JobFailedError",
    "RefusedError",
    "ResultWarning",
    "UnreachableError",
    "local",
    "patched",
]

for _name in __all__:  # so that tracebacks and pickles use the public names
    globals()[_name].__module__ = __name__
