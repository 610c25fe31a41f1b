"""`cirsim.local()`. The notebook's test has it run jobs, and stop when its client is closed."""

import os
import subprocess
import sys
import sysconfig

import psutil
import pytest

import cirsim
from api_tests.harness import alive, environment, eventually

pytestmark = pytest.mark.slow

# The fork keeps the service's input open, as a worker of a process pool would.
CALLER = """
import os, sys, threading, cirsim
threading.Thread(target=cirsim.local, args=[1]).start()
input()
if os.fork() == 0:
    print(os.getpid(), flush=True)
    sys.stdin.read()
    os._exit(0)
"""


def test_a_killed_caller_leaves_no_process_and_no_folder(tmp_path):
    pipe, env = subprocess.PIPE, environment() | {"TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", CALLER]
    with subprocess.Popen(command, env=env, cwd=tmp_path, stdin=pipe, stdout=pipe) as caller:
        try:
            # The launcher, the store, the worker and the API
            eventually(lambda: len(psutil.Process(caller.pid).children(recursive=True)) >= 4)
            family = psutil.Process(caller.pid).children(recursive=True)
            assert list(tmp_path.glob("cirsim-*/lock"))
            os.write(caller.stdin.fileno(), b"\n")
            fork = psutil.Process(int(caller.stdout.readline()))
        finally:
            caller.kill()
        eventually(lambda: not any(map(alive, family)))
        assert alive(fork)
    assert list(tmp_path.iterdir()) == []


def test_a_service_that_does_not_start_says_why():
    with pytest.raises(cirsim.Error, match=r"did not start:\n.*CIRSIM_WORKERS"):
        cirsim.local(workers=0)


def test_without_the_service_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sysconfig, "get_path", lambda *_: str(tmp_path))
    with pytest.raises(cirsim.Error, match=r"only the client is installed. Run `pip install \.`"):
        cirsim.local()
