"""Every setting, each also a CIRSIM_* environment variable."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.contract.limits import Limits


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(
        env_prefix="CIRSIM_", env_ignore_empty=True, hide_input_in_errors=True
    )

    redis_url: SecretStr | None = None
    host: str = "127.0.0.1"
    published_host: str | None = None
    port: int = Field(8000, ge=0, le=65535)
    workers: int | None = Field(None, ge=1)
    data_dir: Path = Path(".cirsim")
    cache_dir: Path | None = None
    store_fsync: Literal["always", "everysec", "no"] = "no"
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    allow_open_access: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    result_ttl_seconds: float = Field(24 * 3600, gt=0, le=1e9)
    lease_seconds: float = Field(10, ge=1, le=3600)
    max_attempts: int = Field(5, ge=1)

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        if isinstance(keys, str):
            keys = [key.strip() for key in keys.split(",") if key.strip()]
            if not keys:
                raise ValueError("names no key")
        return keys

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            parts = urlsplit(url.get_secret_value())
            if parts.scheme not in ("redis", "rediss", "unix", "redis+socket") or parts.port == 0:
                raise ValueError("must start with redis://, rediss:// or unix://")
        return url

    @property
    def worker_count(self) -> int:
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        return self.workers or usable or 1

    @property
    def store_url(self) -> str:
        """As redis-py spells it."""
        url = self.redis_url.get_secret_value() if self.redis_url else "redis://127.0.0.1:6379/0"
        if url.startswith("redis+socket://"):
            return url.replace("redis+socket", "unix", 1).replace("virtual_host=", "db=")
        return url

    @property
    def broker_url(self) -> str:
        """As Celery spells it."""
        url = self.store_url
        if url.startswith("unix://"):
            url = url.replace("unix", "redis+socket", 1)
            return url.replace("?db=", "?virtual_host=").replace("&db=", "&virtual_host=")
        if url.startswith("rediss://") and "ssl_cert_reqs" not in url:
            # Unlike redis-py, Celery would not check the certificate.
            return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
        return url
