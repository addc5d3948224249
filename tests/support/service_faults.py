"""`routebound`, with a delivery solver that misbehaves on certain seeds."""

import os
import time
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

MEMORY_LIMIT_MB = 500
COMPILED_ONCE_EXISTS = "COMPILED_ONCE_EXISTS"
"""An environment variable. Until the file that it names exists, only `delivery` is compiled."""


class Fault(IntEnum):
    SEARCH_IDLES = 901
    SEARCH_HANGS = 902
    SEARCH_NEVER_STARTS = 903
    SEARCH_RAISES = 904
    SEARCH_SWELLS = 905
    PROOF_HANGS = 906
    PROOF_RAISES = 907
    PROOF_SWELLS = 908


def _hang(*held):
    time.sleep(3_600)


def _swell():
    _hang(b"x" * (MEMORY_LIMIT_MB << 20))


def _install():
    from solvers.core.plan import Plan
    from solvers.kinds.delivery import solver

    sound = solver.SOLVER

    def search(problem, options, progress):
        match progress.options.seed:
            case Fault.SEARCH_IDLES:
                progress.offer(Plan(), "heuristic")
                while not progress.stopped:
                    time.sleep(0.02)
            case Fault.SEARCH_HANGS:
                progress.offer(Plan(), "heuristic")
                _hang()
            case Fault.SEARCH_NEVER_STARTS:
                _hang()
            case Fault.SEARCH_RAISES:
                raise RuntimeError("The search broke.")
            case Fault.SEARCH_SWELLS:
                _swell()
            case _:
                sound.search(problem, options, progress)

    def proof(problem, options, progress):
        match progress.options.seed:
            case Fault.PROOF_HANGS:
                _hang()
            case Fault.PROOF_RAISES:
                raise RuntimeError("The proof broke.")
            case Fault.PROOF_SWELLS:
                _swell()
            case _:
                sound.proofs["auto"](problem, options, progress)

    def shortcut(problem, options, progress):
        if options.seed < min(Fault):
            sound.shortcut(problem, options, progress)

    proofs = {**sound.proofs, "auto": proof}
    solver.SOLVER = replace(sound, search=search, proofs=proofs, shortcut=shortcut)


def _delay_compiling(marker):
    from workers import kernels

    load, compile_ = kernels.load_cached_kernels, kernels.compile_kernels

    def is_due(kinds):
        return kinds == ["delivery"] or marker.exists()

    def compile_when_due(kinds, on_step):
        while not is_due(kinds):
            time.sleep(0.05)
        compile_(kinds, on_step)

    kernels.load_cached_kernels = lambda kinds: is_due(kinds) and load(kinds)
    kernels.compile_kernels = compile_when_due


if __name__ == "__main__":
    from app.cli import main

    _install()
    if marker := os.environ.get(COMPILED_ONCE_EXISTS):
        _delay_compiling(Path(marker))
    main()
