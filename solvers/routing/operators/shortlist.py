"""Keeps the best insertion, or where segments only estimate, the best few for the simulator."""

from typing import Any

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.costing import penalised_cost, penalised_cost_now
from solvers.routing.evaluate import (
    Evaluation,
    evaluate_sequence,
)
from solvers.routing.model import Model
from solvers.routing.operators.positions import (
    BEST,
    DRAFT,
    SHORTLIST,
)
from solvers.routing.rules.relations import keeps_relations
from solvers.routing.schedule.departures import simulate
from solvers.routing.sequence import write_with_insertion
from solvers.search.rng import blinks
from solvers.search.state import Search


@outlined
def consider(
    model: Model, search: Search, vehicle: Any, route: Any, evaluation: Evaluation, base: float
) -> bool:
    """Keep the draft if it is good enough. Tells whether it breaks a rule that has no penalty."""
    scratch, draft = model.scratch[0], model.insertions[DRAFT]
    draft.score = _score(model, draft, penalised_cost(model, search, vehicle, evaluation) - base)
    if not draft.score < scratch.cutoff or blinks(search):
        return evaluation.cost == np.inf
    if scratch.checking_groups:
        steps = write_with_insertion(model, search, route.id, draft, True)
        if not keeps_relations(model, steps, False):
            return True
    if not scratch.simulating:
        model.insertions[BEST], scratch.cutoff = draft, draft.score
        return False

    last = SHORTLIST + model.settings[0].shortlist - 1
    slot = min(SHORTLIST + scratch.shortlisted, last)
    scratch.shortlisted = slot - SHORTLIST + 1
    while slot > SHORTLIST and model.insertions[slot - 1].score > draft.score:
        model.insertions[slot] = model.insertions[slot - 1]
        slot -= 1
    model.insertions[slot] = draft
    if SHORTLIST + scratch.shortlisted > last:
        scratch.cutoff = model.insertions[last].score
    return False


@inline
def _score(model: Model, insertion: Any, increase: float) -> float:
    scratch, score = model.scratch[0], increase + insertion.offset
    if insertion.share < scratch.remaining and score > 0:
        return score * (scratch.remaining / insertion.share) ** scratch.share_exponent
    return score


@inline
def simulate_shortlist(model: Model, search: Search) -> None:
    scratch = model.scratch[0]
    for slot in range(SHORTLIST, SHORTLIST + scratch.shortlisted):
        insertion = model.insertions[slot]
        if insertion.score >= scratch.cutoff:
            break
        route = search.routes[search.visits[insertion.after].route]
        vehicle = model.vehicle_types[route.vehicle_type]
        steps = write_with_insertion(model, search, route.id, insertion, True)
        estimate = evaluate_sequence(model, search, vehicle, steps)
        timing = simulate(model, search, vehicle, steps, estimate.timing)
        cost = penalised_cost(
            model, search, vehicle, Evaluation(estimate.cost, estimate.excess, timing)
        )
        insertion.score = _score(model, insertion, cost - penalised_cost_now(model, search, route))
        if insertion.score < scratch.cutoff:
            model.insertions[BEST], scratch.cutoff = insertion, insertion.score
