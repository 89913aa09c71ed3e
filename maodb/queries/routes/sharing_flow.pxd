cimport cython

from maodb.native.bidirectional_dijkstra cimport BidirectionalDijkstra
from maodb.native.containers cimport Vector
from maodb.native.memory cimport FAR, LARGE, NONE
from maodb.queries.landmarks cimport Slope

@cython.final
cdef class Route:
    cdef Py_ssize_t first, middle, last
    cdef double cost
    cdef tuple bans

@cython.final
cdef class Elements:
    cdef const int[::1] start, neighbour, arc, head, group_start, group, capacity
    cdef const double[::1] cost
    cdef int[::1] users
    cdef unsigned char[::1] closed, seen
    cdef int n, first_group, source, target
    cdef double least_cost
    cdef bint has_costs, has_groups, avoids
    cdef Vector pool, in_use
    cdef list counted
    cdef begin(self, int source, int target)
    cdef Route route_along(self, Vector arcs)
    cdef count(self, list[Route] routes)
    cdef void add_users(self, Route route, int change) noexcept
    cdef bint uses(self, Route route, int element) noexcept
    cdef long long group_excess(self) noexcept

@cython.final
cdef class SharingFlow:
    cdef Elements graph
    cdef BidirectionalDijkstra dijkstra
    cdef Slope slope
    cdef int[::1] chain, place
    cdef unsigned char[::1] carried, load
    cdef Vector log, arcs
    cdef double edge_penalty
    cdef list solve(self, int k)
    cdef int send_units(self, int k) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int send(self, int side, int node, int far, int arc) except -1 nogil
    cdef Route take_route(self)
