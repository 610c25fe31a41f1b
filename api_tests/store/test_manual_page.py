"""The example that docs/store.md opens with."""

import re

from api_tests.manual import blocks, run

PAGE = "docs/store.md"


def test_a_record_reads_as_shown(service, program, tmp_path):
    program("redis-cli")
    (script,), (shown,) = blocks(PAGE, "sh"), blocks(PAGE, "text")
    script = script.replace(".cirsim/store.sock", service.redis_url.removeprefix("unix://"))
    assert run(script, service, tmp_path).split() == re.findall('"(.*)"', shown)
