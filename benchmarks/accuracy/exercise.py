"""How often the bounds of early exercise hold, and how wide they are. Nothing here is timed."""

import statistics

from benchmarks.measuring import print_table
from benchmarks.sweeps.exercise import TYPES, Run, cases, run_on


def _cell(runs: list[Run]) -> str:
    held, warned = sum(run.holds for run in runs), sum(bool(run.warnings) for run in runs)
    return f"{held} of {len(runs)}, {statistics.median(run.width for run in runs):.2%}, {warned}"


def run() -> None:
    found = list(cases(100))
    requests = {
        "defaults": [run_on(case) for case in found],
        "`accuracy` of 0.3%": [run_on(case, accuracy=0.003 * case.price) for case in found],
    }
    rows = (
        [name, *(_cell([run for run in runs if run.type == type]) for type in TYPES), _cell(runs)]
        for name, runs in requests.items()
    )
    title = "Early exercise: bounds that hold (target 95), median width (under 1%), and runs warned"
    print_table(title, ("request", *TYPES, "all"), rows)
