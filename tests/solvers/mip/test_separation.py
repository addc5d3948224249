"""Minimum cuts and the shared cut families, against enumeration of every set."""

from itertools import permutations, product

import numpy as np
import pytest

from solvers.mip.capacity import capacity_sets, vehicles_needed
from solvers.mip.cuts import capacity_cuts, connectivity_cuts
from solvers.mip.distances import closure, shortest_from, vicinities
from solvers.mip.flows import components, min_cut, weakly_linked_sets
from solvers.mip.graph import Graph
from solvers.mip.model import Model

SIZE = 6
CUSTOMER_SETS = np.array([(False, *rest) for rest in product((False, True), repeat=SIZE - 1)])[1:]


def sparse_weights(seed):
    rng = np.random.default_rng(seed)
    return rng.random((SIZE, SIZE)) * (rng.random((SIZE, SIZE)) < 0.4) * (1 - np.eye(SIZE))


def leaving(weights, members):
    return weights[members][:, ~members].sum()


def support_of(*walks):
    support = np.zeros((SIZE, SIZE))
    for walk in walks:
        np.add.at(support, (walk[:-1], walk[1:]), 1)
    return support + support.T


def nodes_of(sets):
    return [np.flatnonzero(members).tolist() for members in sets]


@pytest.mark.parametrize("seed", range(10))
def test_the_minimum_cut_is_the_least_of_all(seed):
    weights = sparse_weights(seed)
    value, side = min_cut(weights, 1, 0)
    assert value == pytest.approx(min(leaving(weights, s) for s in CUSTOMER_SETS if s[1]))
    assert leaving(weights, side) == pytest.approx(value)


@pytest.mark.parametrize("seed", range(10))
def test_a_weakly_linked_set_is_found_exactly_if_there_is_one(seed):
    support = sparse_weights(seed) + sparse_weights(seed).T
    need = np.random.default_rng(seed).random(SIZE) * 1.5
    sets, anchors = weakly_linked_sets(support, need)
    assert bool(len(sets)) == any(leaving(support, s) < need[s].max() - 1e-3 for s in CUSTOMER_SETS)
    for members, anchor in zip(sets, anchors, strict=True):
        assert members[anchor] > members[0]
        assert leaving(support, members) < need[anchor]


def test_components_leave_out_the_depot_and_unvisited_nodes():
    assert nodes_of(components(support_of([0, 1, 2, 0], [3, 4, 3]))) == [[1, 2], [3, 4]]


def test_only_an_overloaded_route_is_found():
    support, demand = support_of([0, 1, 2, 0], [0, 3, 4, 5, 0]), np.array([0.0, 4, 5, 4, 4, 3])
    assert nodes_of(capacity_sets(support, demand, 10)) == [[3, 4, 5]]
    assert nodes_of(capacity_sets(support, demand, 11)) == []


def test_fractions_that_fill_a_vehicle_exactly_need_no_second():
    assert vehicles_needed(np.array([0.1, 0.2]), 0.3) == 1
    assert vehicles_needed(np.array([0.1, 0.2001]), 0.3) == 2


def point(graph, walks):
    values = graph.model.zeros()
    for walk in walks:
        graph.drive(values, walk)
        values[graph.visits[[node for node in walk if node]]] = 1
    return values


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_cuts_remove_a_mixture_of_bad_points_and_no_legal_plan(seed, directed):
    rng, model = np.random.default_rng(seed), Model()
    graph = Graph(model, np.ones((SIZE, SIZE)), directed=directed)
    graph.require_degrees(model.variables(np.zeros(SIZE - 1)))
    demand = np.append(0, rng.uniform(2.5, 6, SIZE - 1))
    a, b, c, d, e = rng.permutation(range(1, SIZE))
    mixture = 0.9 * point(graph, [[0, a, b, c, d, e, 0]]) + 0.1 * point(graph, [[a, b, c, a]])
    cuts = capacity_cuts(graph, mixture, demand, 10), connectivity_cuts(graph, mixture)
    assert all(family and all(cut.violation(mixture) > 0 for cut in family) for family in cuts)

    for order, middle, end in product(permutations(range(1, SIZE)), range(1, 4), range(3, SIZE)):
        routes = [list(route) for route in (order[:middle], order[middle:end]) if route]
        if all(demand[route].sum() <= 10 for route in routes):
            legal = point(graph, [[0, *route, 0] for route in routes])
            assert all(cut.violation(legal) < 1e-9 for family in cuts for cut in family)


def test_shortest_paths_take_detours_and_avoid_missing_roads():
    distances = np.array([[0, 1, 9], [np.inf, 0, 2], [4, np.inf, 0]])
    assert closure(distances).tolist() == [[0, 1, 3], [6, 0, 2], [4, 5, 0]]
    assert shortest_from(distances, [1]).tolist() == [6, 0, 2]


def test_equal_vicinities_come_once():
    line = np.array([0.0, 10, 11, 20, 21])
    assert [v.tolist() for v in vicinities(abs(line - line[:, None]), 2)] == [[1, 2], [3, 4]]
