"""How long and by what method a problem is solved."""

from typing import Annotated, Literal

from pydantic import Field

from solvers.core.schema import Count, Flag, NonNegative, Positive, Schema, Whole

Method = Literal[
    "auto",
    "heuristic",
    "branch_and_cut",
    "vmnd",
    "branch_and_price",
    "two_phase",
    "node_split",
    "patching",
]


class Options(Schema):
    time_limit: Positive = 10
    """Seconds from the job's start to its end, set-up included."""
    gap: Annotated[NonNegative, Field(le=1)] = 0
    """Stop once the gap is at most this fraction."""
    stall_limit: Positive | None = None
    """Stop after this many seconds with no better plan."""
    iteration_limit: Whole | None = None
    """Stop after this many iterations of the search. With `heuristic` and one thread, a seed then
    always gives the same plan, unless `time_limit` comes first. With 0, the plan that the job
    starts from is only checked and kept."""
    method: Method = "auto"
    """`GET /v1/kinds` lists the methods of each kind. `heuristic` gives plans and no bound."""
    threads: Count = 2
    """Cores that the job may use. The operator sets the ceiling."""
    seed: Whole = 0
    """Random seed."""
    search: Flag = True
    """`false` runs an exact method without the search's plans, to compare methods."""
