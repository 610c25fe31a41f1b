"""Defines and checks the settings. Each is read from a CIRSIM_* environment variable."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import DirectoryPath, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.contract.limits import Limits
from service.cores import usable_cores
from service.settings.redis_url import RedisUrl, read_redis_url

_DEFAULT_PORT = 8000
_DEFAULT_REDIS = RedisUrl("redis://127.0.0.1:6379/0")


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(
        env_prefix="CIRSIM_", env_ignore_empty=True, hide_input_in_errors=True
    )

    redis_url: SecretStr | None = None
    host: str = "127.0.0.1"
    published_host: str | None = None
    port: int = Field(_DEFAULT_PORT, ge=0, le=65535)
    root_path: str = ""
    trusted_proxies: Annotated[list[IPv4Network | IPv6Network], NoDecode] = [
        ip_network("127.0.0.0/8"),
        ip_network("::1"),
    ]
    allowed_hosts: Annotated[list[str], NoDecode] = []
    workers: int | None = Field(None, ge=1)
    data_dir: Path = Path(".cirsim")
    journal_dir: DirectoryPath | None = None
    cache_dir: Path | None = None
    store_fsync: Literal["always", "everysec", "no"] = "no"
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    allow_open_access: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    result_ttl_seconds: float = Field(24 * 3600, gt=0, le=1e9)
    lease_seconds: float = Field(10, ge=1, le=3600)
    max_attempts: int = Field(5, ge=1)
    store_replicas: int = Field(0, ge=0)
    compile_first: bool = False

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        if isinstance(keys, str) and not _items(keys):
            raise ValueError("names no key")
        return _items(keys)

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, hosts: Any) -> Any:
        if any(set(host) & set(":/") for host in _items(hosts)):
            raise ValueError("takes names without a scheme or a port, such as cirsim.example.com")
        return _items(hosts)

    @field_validator("trusted_proxies", mode="before")
    @classmethod
    def _split_proxies(cls, proxies: Any) -> Any:
        networks = _items("0.0.0.0/0, ::/0" if proxies == "*" else proxies)
        return [ip_network(network, strict=False) for network in networks]

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("must be a path of letters, digits and - . _ ~, such as /cirsim")
        if path in ("/v1", "/docs"):
            raise ValueError(f"cannot be {path}, which cirsim's own paths start with")
        return path

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, port: Any) -> Any:
        """Beside a service named cirsim, Kubernetes sets CIRSIM_PORT to that service's address."""
        return _DEFAULT_PORT if str(port).startswith("tcp://") else port

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            read_redis_url(url.get_secret_value())
        return url

    @property
    def worker_count(self) -> int:
        return self.workers or usable_cores()

    @property
    def store_url(self) -> RedisUrl:
        url = self.redis_url
        return read_redis_url(url.get_secret_value()) if url else _DEFAULT_REDIS


def _items(listed: Any) -> Any:
    if isinstance(listed, str):
        return [item.strip() for item in listed.split(",") if item.strip()]
    return listed
