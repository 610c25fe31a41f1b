"""The Dockerfile's image without a Docker engine: its own commands install it under a folder."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from api_tests.harness import ROOT
from worker.numerics.machine.cache import cache_directory

TOOLS = Path(sys.executable).parent
_PATH = f"{TOOLS}:{os.environ['PATH']}"
BUILD, _FINAL = (
    re.findall(r"^([A-Z]+) +(.*)", stage, re.MULTILINE)
    for stage in (ROOT / "Dockerfile").read_text().replace("\\\n", "").split("FROM ")[1:]
)
FINAL = dict(_FINAL)
IMAGE_ENV = dict(pair.split("=") for pair in FINAL["ENV"].split())
API_CHECK = json.loads(FINAL["HEALTHCHECK"].partition("CMD")[2])
NOT_LENT = "machine"  # the quickest package to compile, where all would take minutes


class Image:
    def __init__(self, folder):
        self._prefix = folder / "cirsim"
        source = folder / "src"
        source.mkdir()
        self._lend_dependencies()
        for instruction, text in BUILD:
            if instruction == "COPY":
                *names, target = text.split()
                for name in names:
                    copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
                    copy(ROOT / name, source / target)
            elif instruction == "RUN":
                # Skipping byte-compilation, which pip spells this way, only saves time.
                env = os.environ | {"PATH": _PATH, "PIP_NO_COMPILE": "0"}
                command = text.replace("/opt/cirsim", str(self._prefix))
                subprocess.run(command, shell=True, cwd=source, env=env, check=True)
        shutil.rmtree(source)
        (self._packages,) = self._prefix.glob("lib/*/site-packages")
        self._lend_bytecode()

    def _lend_dependencies(self):
        """Pip still resolves them and installs cirsim, but is spared half a minute of unpacking."""
        if uv := shutil.which("uv", path=_PATH):
            place = ["--python", sys.executable, "--prefix", self._prefix]
            wanted = ["-c", "constraints.txt", "-r", "pyproject.toml"]
            subprocess.run([uv, "pip", "install", "--quiet", *place, *wanted], cwd=ROOT, check=True)

    def _lend_bytecode(self):
        """Python takes it where the source has the same time and size, as uv's links have."""
        packages = Path(sysconfig.get_path("purelib"))
        for ours in packages.rglob("__pycache__"):
            theirs = self._packages / ours.relative_to(packages)
            if theirs.parent.is_dir():
                shutil.copytree(ours, theirs, dirs_exist_ok=True)

    def lend_kernels(self, root):
        """Copies this checkout's compiled kernels to where Numba looks for the installed ones."""
        cache = Path(f"{root}{IMAGE_ENV['CIRSIM_CACHE_DIR']}")
        folder_of = UserProvidedCacheLocator.get_suitable_cache_subpath
        for package in (ROOT / "worker").rglob("__init__.py"):
            theirs = folder_of(self._packages / package.relative_to(ROOT))
            for ours in cache_directory().rglob(folder_of(package)):
                if package.parent.name != NOT_LENT:
                    place = ours.parent.relative_to(cache_directory().parents[1])
                    shutil.copytree(ours, cache / place / theirs)
        return cache

    def start(self, command, env, root, ports, wrapper=(), **options):
        """As a local process, with paths moved under `root` and with loopback for the network."""

        def move(text):
            text = re.sub(r"(?<![\w/])/(var|data|home|tmp)\b", rf"{root}/\1", text)
            text = text.replace("/opt/cirsim", str(self._prefix)).replace("0.0.0.0", "127.0.0.1")
            return text.replace("redis:6379", f"127.0.0.1:{ports['redis']}")

        env = IMAGE_ENV | {"HOME": FINAL["WORKDIR"], "TMPDIR": "/tmp"} | env
        env = {name: move(value) for name, value in env.items()}
        path = f"{os.defpath}:{Path(shutil.which('redis-server')).parent}"
        env |= {"PATH": env["PATH"].replace("$PATH", path), "CIRSIM_PORT": str(ports["api"])}
        # A calibration's last digits depend on which BLAS kernels run.
        env |= {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
        for folder in (env["HOME"], env["TMPDIR"]):
            Path(folder).mkdir(parents=True, exist_ok=True)
        command = on_loopback(list(map(move, command)), ports["redis"])
        return subprocess.Popen([*wrapper, *command], env=env, cwd=env["HOME"], **options)


def on_loopback(command, port):
    """Redis's programs would take its usual port."""
    program, *arguments = command
    place = {
        "redis-server": ["--bind", "127.0.0.1", "--port", str(port)],
        "redis-cli": ["-h", "127.0.0.1", "-p", str(port)],
    }
    return [program, *place.get(program, []), *arguments]
