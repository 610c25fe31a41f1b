"""The reading of a URL that names Sentinels."""

import string
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from redis.connection import SSLConnection, parse_url

from service.settings.redis_url import read_redis_url

PASSWORDS = st.text(string.punctuation + " a1é", min_size=1)


def read(text):
    url = read_redis_url(text)
    server = parse_url(url.server)
    del server["host"]
    return server, [parse_url(sentinel) for sentinel in url.sentinels], url.name


def test_hosts_may_be_names_or_addresses_with_a_port_or_without():
    server, sentinels, name = read("redis+sentinel://one.test, 127.0.0.2:7,[::1],[::1]:8/my%20jobs")
    places = [("one.test", 26379), ("127.0.0.2", 7), ("::1", 26379), ("::1", 8)]
    assert sentinels == [{"host": host, "port": port} for host, port in places]
    assert (server, name) == ({}, "my jobs")


def test_sentinels_share_the_tls_options_and_no_others():
    query = "ssl_ca_certs=/a&ssl_certfile=/b&sentinel_ssl_certfile=/c&socket_timeout=9"
    server, (sentinel,), _ = read(f"rediss+sentinel://me:pw@h:1/n/3?{query}&sentinel_username=you")
    tls = {"connection_class": SSLConnection, "ssl_ca_certs": "/a"}
    own = {"username": "me", "password": "pw", "db": 3, "socket_timeout": 9, "ssl_certfile": "/b"}
    assert server == tls | own
    assert sentinel == tls | {"host": "h", "port": 1, "username": "you", "ssl_certfile": "/c"}


@settings(max_examples=25)
@given(PASSWORDS, PASSWORDS)
def test_any_encoded_password_arrives_whole(first, second):
    url = f"redis+sentinel://:{quote(first, '')}@a,b/n?sentinel_password={quote(second, '')}"
    server, sentinels, _ = read(url)
    assert [options["password"] for options in (server, *sentinels)] == [first, second, second]
    assert repr(read_redis_url(url)) == "RedisUrl(name='n')"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("sentinel://:hunter2@a/n", "must start with"),
        ("redis+sentinel://:hunter2@a,b", "the primary's name"),
        ("redis+sentinel://:hunter2@a,b/n/first", "the primary's name"),
        ("redis+sentinel://:hunter2@a,,b/n", "must list the Sentinels"),
        ("redis+sentinel://:hunter2@/n", "must list the Sentinels"),
        ("redis+sentinel://:hunter2@a;b/n", "must list the Sentinels"),
        ("redis+sentinel://:hunter2@::1/n", "in brackets"),
        ("redis+sentinel://me:hunter2/n", "must list the Sentinels"),
        ("redis+sentinel://:hunter2@a:70000/n", "no valid host and port"),
        ("redis+sentinel://:hunter2@[a]/n", "no valid host and port"),
        ("redis+sentinel://me:1/hunter2@a/n", "percent-encode"),
        ("redis+sentinel://me:1?hunter2@a/n", "percent-encode"),
        ("redis+sentinel://me:1/hunter2?x@a/n", "percent-encode"),
        ("redis+sentinel://a/n?sentinel_password=1#hunter2", "percent-encode"),
        ("redis+sentinel://a/n?sentinel_password=1&hunter2", "percent-encode"),
        ("redis+sentinel://a/n?sentinel_hunter2=1", "an option"),
        ("redis+sentinel://a/n?socket_timeout=hunter2", "an option"),
    ],
)
def test_a_bad_url_is_explained_and_not_quoted(url, cause):
    with pytest.raises(ValueError, match=cause) as refused:
        read_redis_url(url)
    assert "hunter2" not in str(refused.value)
