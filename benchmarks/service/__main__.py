"""Runs the chosen parts in turn, and prints a Markdown table for each."""

import argparse
import inspect
from collections.abc import Callable
from functools import partial

from benchmarks.days import TRADES
from benchmarks.service import desk, latency, load, sizing, tenants
from benchmarks.service.rig import Table

PARTS: dict[str, Callable[[], Table]] = {
    "compile": latency.first_compile,
    "lifecycle": latency.lifecycle,
    "first-plan": latency.first_plan,
    "deadline": latency.deadline_and_cancel,
    **{f"deadline-{trade}": partial(latency.deadline_of_trade, trade) for trade in TRADES},
    "overhead": latency.overhead,
    "hostile": tenants.beside_a_hostile_tenant,
    "check": latency.check_of_a_plan,
    "desk": desk.a_dispatchers_waits,
    "kills": load.jobs_under_kills,
    "polling": load.polling,
    "scale": load.scale,
    "traffic": sizing.standing_traffic,
    "storage": sizing.cost_of_a_job,
}

parser = argparse.ArgumentParser("python -m benchmarks.service", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
chosen = parser.parse_args().parts or list(PARTS)
if unknown := [name for name in chosen if name not in PARTS]:
    parser.error(f"There is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")

for name in chosen:
    print(inspect.getdoc(getattr(PARTS[name], "func", PARTS[name])), end="\n\n")
    for number, row in enumerate(PARTS[name]()):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if number == 0:
            print("| --- " * len(row) + "|")
    print()
