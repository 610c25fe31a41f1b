"""Reading the manual's code blocks, and running its commands against a test's service."""

import os
import re
import subprocess
from pathlib import Path

from api_tests.harness import CIRSIM, ROOT, environment

ADDRESS = "http://127.0.0.1:8000"


def fenced(page):
    """The language and the text of each code block, in order."""
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def blocks(page, language):
    return [text for found, text in fenced(page) if found == language]


def run(script, service, folder):
    (folder / ".curlrc").write_text("--fail\n")
    env = environment(url=service.url) | {"CURL_HOME": str(folder)}
    env["PATH"] = f"{Path(CIRSIM).parent}{os.pathsep}{env['PATH']}"
    command = ["bash", "-e", "-o", "pipefail", "-c", script.replace(ADDRESS, service.url)]
    return subprocess.check_output(command, cwd=folder, env=env, text=True)
