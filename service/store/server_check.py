"""Checks at start-up that the Redis server can be used, and will keep what it gets."""

from typing import Any

from redis import AuthenticationError, RedisError, ResponseError
from redis.exceptions import NoPermissionError

from service.logs import log_server_risks
from service.settings import Settings
from service.store.connections import cause_of, connect_for_check
from service.store.scripts import Scripts
from service.store.sentinels import SentinelRefusalError


def check_server(settings: Settings) -> str | None:
    """Returns why the server cannot be used. One that is away passes: roles start in any order."""
    with connect_for_check(settings) as redis:
        try:
            log_server_risks(Scripts(redis).check_server())
            if settings.store_replicas:
                log_server_risks(_missing_replicas(redis, settings.store_replicas))
        except SentinelRefusalError as error:
            return str(error)
        except AuthenticationError:
            return "the server refuses this user name and password"
        except NoPermissionError as error:
            return cause_of(error)
        except ResponseError as error:
            if "compiling script" in str(error):
                return "the server must be Redis 7 or later, or Valkey"
            if "unknown command" in str(error):
                cause = str(error).partition(", with args")[0]
                return f"{cause}; if this is a Sentinel, write redis+sentinel://HOST:PORT/NAME"
            if error.status_code == "ERR":  # such as a database that does not exist
                return cause_of(error)
        except RedisError:
            pass
    return None


def _missing_replicas(redis: Any, needed: int) -> list[bytes]:
    """Not a fault, since replicas too start in any order."""
    found = redis.wait(needed, 100)
    risk = f"CIRSIM_STORE_REPLICAS is {needed}, but the server has {found}, so jobs are refused"
    return [risk.encode()] if found < needed else []
