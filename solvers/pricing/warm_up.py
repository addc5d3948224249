"""Calls every pricing kernel."""

import numpy as np

from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.labelling import PricingContext
from solvers.pricing.pairs import keep_pairs, make_dropoffs_dear, requests_of
from solvers.pricing.pricers import GraphPricer
from solvers.pricing.resources import PricingLevel
from solvers.pricing.rows import Prices, Rows
from solvers.pricing.subgradient import subgradient_bound


def exercise(tracker: BoundTracker) -> None:
    """`tracker` is that of a tiny problem."""
    model = tracker.model
    subgradient_bound(tracker, seconds=0)
    rows = Rows(model, [])
    prices = Prices(rows, np.full(model.tasks, model.dearest_task))
    pricer = GraphPricer(
        PricingContext(model, 1, tracker.progress), [v.arcs for v in model.classes]
    )
    routes = pricer.price(prices, PricingLevel.EXACT, np.inf).routes
    pricer.narrowed(prices, 1, 100, np.inf)
    pricer.admits(routes)
    prices.reduced_costs(routes)
    rows.coefficients(routes)
    requests, cost = requests_of(model, model.classes[0]), model.arc_costs(model.classes[0])
    make_dropoffs_dear(requests, model.classes[0].arcs, cost, cost)
    keep_pairs(requests, routes.visits)
