import pytest

from solvers.kinds.multi_period.solver import SOLVER


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """So that no time limit is spent on compiling."""
    for step in SOLVER.warm_up:
        step()
