"""What routes can share, under one numbering, and how many of them use each.

The elements are the vertices, then the edges, then the risk groups. Arc 2e is edge e from its
first end, and arc 2e + 1 from its second. C types are in elements.pxd.
"""

from typing import Any

import cython
import numpy as np

from maodb.native.containers import Vector
from maodb.native.memory import flags, ints, view

Ascending = tuple[int, ...]


class Route:
    """Its arcs are `pool[first:middle]`, and its elements `pool[middle:last]`, each once.

    The ends are not among its elements. `bans` is what the search told it to keep clear of.
    """

    def __init__(self) -> None:
        self.first = self.middle = self.last = 0
        self.cost = 0.0
        self.bans: Ascending = ()


class Elements:
    """A graph, the ends of the query at hand, and the routes that are being counted.

    `heads` and `costs` are by arc. An arc of infinite cost cannot be travelled, and without
    `costs` each costs 1. Edge e lies in the groups `groups[group_starts[e]:group_starts[e + 1]]`,
    which are given as elements. `rooms` says how many routes each element takes without excess.
    """

    def __init__(
        self, adjacency: Any, heads: Any, costs: Any, group_starts: Any, groups: Any, rooms: Any
    ) -> None:
        self.start = view(adjacency[0])
        self.neighbour = view(adjacency[1])
        self.arc = view(adjacency[2])
        self.head = view(heads)
        self.has_costs = costs is not None
        self.cost = view(np.zeros(0) if costs is None else costs)
        self.least_cost = 1 if costs is None else costs.min(initial=np.inf)
        self.has_groups = len(groups) > 0
        self.group_start = view(group_starts)
        self.group = view(groups)
        self.room = view(rooms)
        self.n = len(self.start) - 1
        self.first_group = self.n + len(heads) // 2
        self.size = len(rooms)
        self.users = ints(self.size)
        self.closed = flags(self.size)
        self.avoids = False  # whether the question closes anything
        self.seen = flags(self.size)
        self.pool = Vector()
        self.in_use = Vector()
        self.counted: list[Route] = []
        self.source = self.target = 0

    def begin(self, source: cython.int, target: cython.int) -> None:
        """Forget the routes of the query before."""
        self.count([])
        self.pool.size = 0
        self.source = source
        self.target = target

    def route_along(self, arcs: Vector) -> Route:
        pool: Vector = self.pool
        route: Route = Route()
        i: cython.Py_ssize_t
        arc: cython.int
        slot: cython.int
        route.first = pool.size
        for i in range(arcs.size):
            pool.push(arcs.items[i])
        route.middle = pool.size
        for i in range(arcs.size):
            arc = arcs.items[i]
            route.cost += self.cost[arc] if self.has_costs else 1.0
            if self.has_groups:
                for slot in range(self.group_start[arc >> 1], self.group_start[(arc >> 1) + 1]):
                    if not self.seen[self.group[slot]]:
                        self.seen[self.group[slot]] = True
                        pool.push(self.group[slot])
            pool.push(self.n + (arc >> 1))
            if i + 1 < arcs.size:
                pool.push(self.head[arc])
        route.last = pool.size
        if self.has_groups:
            for i in range(route.middle, route.last):
                self.seen[pool.items[i]] = False
        return route

    def count(self, routes: list[Route]) -> None:
        """Make `users` count these routes, and `in_use` list their elements, each once."""
        route: Route
        i: cython.Py_ssize_t
        element: cython.int
        for i in range(self.in_use.size):
            self.users[self.in_use.items[i]] = 0
        self.in_use.size = 0
        for route in routes:
            for i in range(route.middle, route.last):
                element = self.pool.items[i]
                if self.users[element] == 0:
                    self.in_use.push(element)
                self.users[element] += 1
        self.counted = routes

    def add_users(self, route: Route, change: cython.int) -> None:
        """Take a counted route out of `users` for a moment, or put it back."""
        i: cython.Py_ssize_t
        for i in range(route.middle, route.last):
            self.users[self.pool.items[i]] += change

    def uses(self, route: Route, element: cython.int) -> cython.bint:
        i: cython.Py_ssize_t = route.middle
        while i < route.last and self.pool.items[i] != element:
            i += 1
        return i < route.last

    def group_excess(self) -> cython.longlong:
        excess: cython.longlong = 0
        i: cython.Py_ssize_t
        for i in range(self.in_use.size):
            if self.in_use.items[i] >= self.first_group:
                excess += self.users[self.in_use.items[i]] - 1
        return excess
