import numpy as np
import pytest

from solver.routes.deteriorations import detours
from solver.routes.graph import FEATURES, SINK, Graph
from solver.routes.pricing import Forbidden, Labels, complementary_paths, set_labels, shortest_allowed_path


def labelled(edges, earnings=None):
    """Edges are (tail, head, cost) from node 1, sorted by tail. Each pulls a leg of its own."""
    tail, head, cost = (np.array(part) for part in zip(*edges, strict=True))
    features = np.zeros(len(edges), FEATURES)
    features["own"] = np.arange(1, len(edges) + 1)
    nodes = tail.max() + 1
    graph = Graph(
        first_out=np.searchsorted(tail, np.arange(nodes + 1)).astype(np.int32),
        head=head.astype(np.int32),
        cost=cost.astype(float),
        work=cost.astype(float),
        step=np.arange(len(edges), dtype=np.int32),
        pulls=np.ones(len(edges), bool),
        features=features,
        first_node=np.array([1, nodes], np.int32),
        first_source=np.array([0, 1], np.int32),
        source_node=np.array([1], np.int32),
    )
    labels = Labels.empty(graph)
    set_labels(graph, np.array([0.0, *(earnings or [0] * len(edges))]), labels, 0, 1)
    return graph, labels


def all_paths(edges, node=1):
    if node == SINK:
        return [()]
    leaving = [(index, head) for index, (tail, head, _) in enumerate(edges) if tail == node]
    return [(index, *rest) for index, head in leaving for rest in all_paths(edges, head)]


@pytest.mark.parametrize("seed", range(30))
def test_the_deviation_method_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    edges = [
        (tail, rng.choice([SINK, *range(tail + 1, 8), min(tail + 1, 7) * (tail < 7)]), rng.integers(-9, 10))
        for tail in range(1, 8)
        for _ in range(rng.integers(1, 4))
    ]
    graph, labels = labelled(edges)
    length = {path: sum(edges[edge][2] for edge in path) for path in all_paths(edges)}
    paths = sorted(length, key=length.get)
    for count in range(len(paths) + 1):
        forbidden = paths[:count] + [path for path in paths[count:] if rng.random() < 0.3]
        tree = Forbidden.of(np.array(path) for path in forbidden)
        found, path = shortest_allowed_path(graph, labels, graph.source_node[0], tree)
        allowed = length.keys() - set(forbidden)
        assert found == min((length[path] for path in allowed), default=np.inf)
        assert not allowed or (tuple(path) in allowed and length[tuple(path)] == found)


def test_one_round_offers_paths_over_different_legs_that_all_gain():
    graph, labels = labelled([(1, SINK, 10), (1, SINK, 10), (1, SINK, 10)], earnings=[30, 25, 9])
    found = complementary_paths(graph, labels, Labels.empty(graph), np.zeros(1), np.array([3]), 1.0)
    assert [path.tolist() for _, path in found][:2] == [[0], [1]]
    assert [2] not in [path.tolist() for _, path in found]


def test_a_detour_is_the_extra_cost_of_the_next_best_way_into_a_node():
    graph, labels = labelled([(1, 2, 1), (1, 3, 9), (2, 3, 5), (3, SINK, 0)])
    assert detours(graph, labels.costs, np.zeros(1)).tolist() == [np.inf, 0, 9 - 6, np.inf]
