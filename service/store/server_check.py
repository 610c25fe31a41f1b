"""The check at a role's start: that the Redis server can be used, and will keep what it gets."""

from redis import AuthenticationError, RedisError, ResponseError
from redis.exceptions import NoPermissionError

from service.logs import report_risks
from service.settings import Settings
from service.store.connections import cause_of, connect_briefly
from service.store.scripts import Scripts


class UnusableStoreError(Exception):
    pass


def inspect_store(settings: Settings) -> None:
    """A server that is away passes, since roles may start in any order."""
    with connect_briefly(settings) as redis:
        try:
            report_risks(Scripts(redis).check_server())
        except AuthenticationError:
            raise UnusableStoreError("the server refuses this user name and password") from None
        except NoPermissionError as error:
            raise UnusableStoreError(cause_of(error)) from None
        except ResponseError as error:
            if "compiling script" in str(error):
                raise UnusableStoreError("the server must be Redis 7 or later, or Valkey") from None
            if error.status_code == "ERR":  # such as a database that does not exist
                raise UnusableStoreError(cause_of(error)) from None
        except RedisError:
            pass
