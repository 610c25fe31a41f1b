"""Kills workers, the API and the embedded store at random, while jobs of every kind run."""

import random
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from api_tests.harness import Service, eventually
from benchmarks.measuring import print_table
from benchmarks.service.callers import Callers, pretend_workers

_SEED = 1
_SPELL = 30  # kills, after which bundles are switched on or off
_WEIGHTS = {"pool process": 5, "worker": 1, "api": 2, "store": 2}
_SHARE_AT_ONCE = 0.3  # of the kills, which do not wait for the service to recover from the last


def _kill(service: Service, victim: str, luck: random.Random) -> None:
    place = luck.random()

    def killed() -> bool:
        with suppress(psutil.NoSuchProcess, IndexError):
            if victim == "pool process":
                family = service.child("worker").children(recursive=True)  # with an interim pool
                pool = [process for process in family if not process.children()]
                pool[int(place * len(pool))].kill()
            else:
                service.child(victim).kill()
            return True
        return False

    eventually(killed, pause=0.1)


def run(kills: int = 300) -> None:
    luck = random.Random(_SEED)
    victims = luck.choices(list(_WEIGHTS), list(_WEIGHTS.values()), k=kills)
    # So many kills could rightly use up the default attempts of one unlucky slice.
    settings: dict[str, Any] = {
        "lease_seconds": 2,
        "max_attempts": kills + 1,
        "compile_first": False,
    }
    with TemporaryDirectory() as folder, Service(Path(folder), **settings) as service:
        callers, store = Callers(service.http, _SEED), service.redis
        with callers.posting_small_jobs(pause=0.2):
            for k, victim in enumerate(victims):
                if k % _SPELL == 0:
                    pretend_workers(store, many=k // _SPELL % 2 == 1)
                if luck.random() >= _SHARE_AT_ONCE:
                    callers.run_small_job()
                    callers.wait_until_busy()
                time.sleep(luck.uniform(0, 0.3))
                _kill(service, victim, luck)
        rows, all_is_well = callers.audit()

    killed = ", ".join(f"{count} × {victim}" for victim, count in Counter(victims).most_common())
    print_table(f"{kills} random kills", ("measure", "found"), [("killed", killed), *rows])
    if not all_is_well:
        raise SystemExit("a kill lost or changed something")
