"""Checks API keys. Each key stands for an owner, who sees only their own jobs."""

import base64
import hashlib
import hmac

from pydantic import SecretStr

from service.contract.problems import ProblemError

_EVERYONE = "open"


class ApiKeys:
    def __init__(self, keys: list[SecretStr]) -> None:
        secrets = [key.get_secret_value().encode() for key in keys]
        # The owner's name goes into the store, so it is a slow hash: a dump must not yield keys.
        self._owners = {
            hashlib.sha256(key).digest(): hashlib.pbkdf2_hmac(
                "sha256", key, b"cirsim", 100_000, 16
            ).hex()
            for key in secrets
        }

    def owner_of(self, authorization: str | None) -> str:
        if not self._owners:
            return _EVERYONE
        offered = hashlib.sha256(_key_in(authorization or "")).digest()
        owners = [owner for key, owner in self._owners.items() if hmac.compare_digest(key, offered)]
        if not owners:
            raise ProblemError(
                401,
                "Send a valid API key as 'Authorization: Bearer KEY', or as the Basic password.",
                headers={"WWW-Authenticate": 'Basic realm="cirsim", Bearer realm="cirsim"'},
            )
        return owners[0]


def _key_in(authorization: str) -> bytes:
    scheme, _, credentials = authorization.encode("latin-1").partition(b" ")
    if scheme.lower() == b"basic":
        try:
            return base64.b64decode(credentials).partition(b":")[2]
        except ValueError:
            return b""
    return credentials.strip() if scheme.lower() == b"bearer" else b""
