"""Decides whether the insertion being evaluated is the best so far."""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost, penalised_cost_now
from solvers.routing.evaluate import Evaluation
from solvers.routing.model import NONE, Model
from solvers.routing.operators.positions import BEST, DRAFT
from solvers.routing.rules.relations import keeps_relations
from solvers.routing.schedule.departures import simulate
from solvers.routing.sequence import write_with_insertion
from solvers.search.rng import blinks
from solvers.search.state import Search

_PATIENCE = 5  # times as many simulations, while no position has been found


@outlined
def consider(
    model: Model, search: Search, vehicle: Any, route: Any, evaluation: Evaluation, base: float
) -> bool:
    """`base` is the route's penalised cost without it. Tells whether it breaks a hard rule."""
    scratch, draft = model.scratch[0], model.insertions[DRAFT]
    score = _score(model, penalised_cost(model, search, vehicle, evaluation) - base)
    if not score < scratch.cutoff or blinks(search):
        return evaluation.cost == np.inf
    if scratch.checking_groups or scratch.simulating:
        steps = write_with_insertion(model, search, route.id, draft, True)
        if scratch.checking_groups and not keeps_relations(model, steps, False):
            return True
        if scratch.simulating:
            scratch.simulations += 1
            timing = simulate(model, search, vehicle, steps, evaluation.timing)
            exact = Evaluation(evaluation.cost, evaluation.excess, timing)
            cost = penalised_cost(model, search, vehicle, exact)
            score = _score(model, cost - penalised_cost_now(model, search, route))
    if score < scratch.cutoff:
        model.insertions[BEST], scratch.cutoff = draft, score
    return score == np.inf


@inline
def _score(model: Model, increase: float) -> float:
    scratch, draft = model.scratch[0], model.insertions[DRAFT]
    score = increase + draft.offset
    if draft.share < scratch.remaining and score > 0:
        return score * (scratch.remaining / draft.share) ** scratch.share_exponent
    return score


@inline
def may_simulate(model: Model) -> bool:
    """The most promising positions come first, so the others can be given up."""
    patience = _PATIENCE if model.insertions[BEST].after == NONE else 1
    return model.scratch[0].simulations < patience * model.settings[0].simulations
