"""Calls every pricing kernel."""

import numpy as np

from solvers.pricing.ascent import ascend
from solvers.pricing.labelling import Workshop
from solvers.pricing.ledger import Ledger
from solvers.pricing.pricers import GraphPricer
from solvers.pricing.resources import Effort
from solvers.pricing.rows import Prices, Rows


def exercise(ledger: Ledger) -> None:
    """`ledger` is that of a tiny problem."""
    model = ledger.model
    ascend(ledger, seconds=0)
    rows = Rows(model, [])
    prices = Prices(rows, np.full(model.tasks, model.dearest_task))
    pricer = GraphPricer(Workshop(model, 1, ledger.progress), [v.arcs for v in model.classes])
    routes = pricer.price(prices, Effort.EXACT, np.inf).routes
    pricer.narrowed(prices, 1, 100, np.inf)
    pricer.admits(routes)
    prices.reduced_costs(routes)
    rows.coefficients(routes)
