"""Suits the size and kind of the search's moves to the rules that a problem uses."""

from typing import NamedTuple

import numpy as np

from solvers.routing.model import Model
from solvers.routing.workspace import Workspace

FEW_TASKS = 20
"""With fewer, the search is thorough rather than fast, and no population is worth its time."""

LONG_ROUTE = 40  # visits

_WIDER_BY = 32  # neighbours
_WHOLE_ROUTE, _WHOLE_ROUTE_IF_PLAIN = 100, 30  # visits
_WIDE_RUINS_IF_UNLIKE = 0.2
_PENALTY_FIRST_RATE, _RECALL_RATE = 0.3, 0.3
_VEHICLE_CHANGE_RATE, _TRIP_CHANGE_RATE, _TRIP_MOVE_RATE = 0.1, 0.1, 0.05
_FEW_UNLIKE_CHANGE_RATE = 0.3


class AnnealingParams(NamedTuple):
    initial_temperature: float
    """This and the next are in typical legs."""
    final_temperature: float
    mean_removed: float
    """This and the next three are as in the search's `STATE`."""
    max_string: float
    wide_rate: float = 0
    bulky_rate: float = 0
    near: int = 12
    """This and the next are as in `SETTINGS`."""
    new_route_discount: float = 0.85


_UNTIMED = AnnealingParams(1.2, 0.022, 6.5, 7, 0.1, 0.2, new_route_discount=0.65)
# Windows make for steeper hills between good plans, which take more heat and larger ruins.
_WINDOWS = AnnealingParams(4, 0.035, 10, 14, near=14, new_route_discount=0.8)
# Trips are shorter than routes, and a ruin that empties one loses its place in the day.
_TRIPS = AnnealingParams(1.8, 0.035, 7, 6)
_WAGES = AnnealingParams(6, 0.04, 10, 12, wide_rate=0.03)
_WAGES_AND_TRIPS = _WAGES._replace(mean_removed=7, max_string=7)
_FEW_UNLIKE = AnnealingParams(6, 0.1, 7, 8)
# Each visit that a ruin takes out brings another with it.
_SHIPMENTS = AnnealingParams(18, 0.15, 7, 8, near=8, new_route_discount=0)


def has_few_unlike_vehicles(model: Model) -> bool:
    """A small problem in which nearly every vehicle is the only one of its type."""
    rules, counts = model.rules[0], model.vehicle_types["count"]
    return bool(rules["small"] and rules["heterogeneous"] and np.median(counts) == 1)


def annealing_params(model: Model) -> AnnealingParams:
    rules = model.rules[0]
    if rules["has_shipments"]:
        return _SHIPMENTS
    if has_few_unlike_vehicles(model):
        return _FEW_UNLIKE
    if model.vehicle_types["per_duration"].any():
        return _WAGES_AND_TRIPS if rules["has_reloads"] else _WAGES
    if not rules["has_time"]:
        return _UNTIMED
    return _TRIPS if rules["has_reloads"] else _WINDOWS


def configure(workspace: Workspace) -> None:
    params = annealing_params(workspace.model)
    set_reach(workspace, params, 1)
    _configure_ruins(workspace, params)
    _configure_insertions(workspace, params)


def set_reach(workspace: Workspace, params: AnnealingParams, factor: int) -> None:
    """How much a ruin takes out, and how far an insertion looks: so many times the usual."""
    state, settings = workspace.search.state, workspace.model.settings
    state["mean_removed"] = factor * params.mean_removed
    state["max_string"] = factor * params.max_string
    settings["near"] = factor * params.near
    settings["wide"] = settings["near"] + _WIDER_BY


def _configure_ruins(workspace: Workspace, params: AnnealingParams) -> None:
    model, search = workspace
    state, rules, settings = search.state, model.rules[0], model.settings
    state["wide_rate"], state["bulky_rate"] = params.wide_rate, params.bulky_rate
    if rules["small"] and rules["heterogeneous"]:  # so that whole areas can change vehicles
        state["wide_rate"] = _WIDE_RUINS_IF_UNLIKE
    state["least_strings"] = 1 if len(model.tasks) < FEW_TASKS else 2
    settings["recall_rate"] = _RECALL_RATE * np.isfinite(search.orders["penalty"]).any()
    few_unlike = has_few_unlike_vehicles(model)
    settings["vehicle_change_rate"] = (
        _FEW_UNLIKE_CHANGE_RATE if few_unlike else _VEHICLE_CHANGE_RATE
    )
    settings["trip_change_rate"], settings["trip_move_rate"] = _TRIP_CHANGE_RATE, _TRIP_MOVE_RATE


def _configure_insertions(workspace: Workspace, params: AnnealingParams) -> None:
    model, search = workspace
    rules, settings, orders = model.rules[0], model.settings, search.orders
    few = len(model.tasks) < FEW_TASKS
    unequal = len(set(orders["penalty"])) > 1 or len(set(orders["importance"])) > 1
    search.state["penalty_first_rate"] = _PENALTY_FIRST_RATE * unequal
    # Giving up early misses a saving that comes only later in the iteration.
    search.state["give_up_early"] = not (
        few
        or (rules["heterogeneous"] and not rules["has_time"])
        or rules["non_metric"]
        or rules["has_relations"]
        or rules["longest_route_cost"]
    )
    if not (rules["non_metric"] or rules["has_splits"] or model.vehicle_types["under_way"].any()):
        model.tasks["least_alone"] = orders["single_route_cost"][model.tasks["request"]]
    settings["whole_route"] = _WHOLE_ROUTE_IF_PLAIN if rules["capacity_only"] else _WHOLE_ROUTE
    settings["new_route_discount"] = 0 if rules["has_reloads"] else params.new_route_discount
    settings["simulations"], settings["departures"] = (100, 20) if few else (4, 6)
    settings["thorough"] = few
    settings["simulating_rate"] = 0.5 if few or rules["rough_estimates"] else 0
