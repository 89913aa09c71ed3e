"""Whether a path system is a cheapest one: no cycle of its residual network has negative cost."""

from collections import Counter

import numpy as np

from maodb.arrays import Floats
from maodb.check.edges import Edges

# The test takes up to n passes over the edges, for every answer.
MOST_EDGES = 2000

Step = tuple[int, int, int]  # from a vertex, along an edge counted from 0, to a vertex


def is_cheapest(
    graph: Edges,
    mode: str,
    sources: list[int],
    targets: list[int],
    unlimited: set[int],
    paths: list[list[Step]],
) -> bool:
    """Vertex x enters at node x and leaves at n + x. Nodes 2n and 2n + 1 join the terminals."""
    n, m = graph.n, len(graph.u)
    cost: Floats = np.ones(m) if graph.weights is None else graph.weights
    load = Counter([path[0][0] for path in paths] + [y for path in paths for _, _, y in path])
    is_free = np.ones((2, m), bool)
    arcs: list[tuple[int, int, float]] = []
    for x, edge, y in (step for path in paths for step in path):
        arcs.append((y, n + x, -cost[edge]))
        is_free[int(graph.u[edge] != x), edge] = False
        if mode == "vertex" and x in unlimited and y in unlimited:
            copies = graph.pair_keys == graph.pair_keys[edge]
            if cost[copies].min() < cost[edge]:
                return False
            is_free[:, copies] = False
    arcs += [(x, n + x, 0) for x in range(n) if x in unlimited or load[x] < graph.room(x, mode)]
    arcs += [(n + x, x, 0) for x in load]
    arcs += [(2 * n, s, 0) for s in sources] + [(path[0][0], 2 * n, 0) for path in paths]
    arcs += [(n + t, 2 * n + 1, 0) for t in targets]
    arcs += [(2 * n + 1, n + path[-1][2], 0) for path in paths]

    listed = np.array(arcs, float).T
    ends = np.stack((graph.u, graph.v))
    tail = np.concatenate((listed[0].astype(int), n + ends[is_free]))
    head = np.concatenate((listed[1].astype(int), ends[::-1][is_free]))
    length = np.concatenate((listed[2], np.stack((cost, cost))[is_free]))
    length += 1e-9 * -listed[2].sum() / (2 * n)  # so that rounding makes no cycle negative
    distance = np.zeros(2 * n + 2)
    for _ in range(2 * n + 3):
        reached = distance[tail] + length
        if (reached >= distance[head]).all():
            return True
        np.minimum.at(distance, head, reached)
    return False
