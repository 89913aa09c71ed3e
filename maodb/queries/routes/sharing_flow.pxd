cimport cython

from maodb.native.containers cimport Vector
from maodb.queries.routes.elements cimport Elements, Route
from maodb.queries.routes.bidirectional_dijkstra cimport PairQueue, TwoWaySearch
from maodb.queries.steering cimport Slope

@cython.final
cdef class SharingFlow(TwoWaySearch):
    cdef double[::1] price, potential
    cdef int[::1] chain, place
    cdef unsigned char[::1] carried, load
    cdef Vector log, shifted, arcs
    cdef Slope slope
    cdef double edge_penalty
    cdef list solve(self, int k)
    cdef clear(self)
    cdef send(self, int side, int node, int far, int arc)
    cdef shift_potentials(self, double least_step)
    cdef Route take_route(self)
    cdef double rise(self, int node, int far) noexcept
