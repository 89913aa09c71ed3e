cimport cython

from maodb.kernels.containers cimport Vector
from maodb.kernels.routes.elements cimport Elements, Route
from maodb.kernels.routes.two_way cimport PairHeap, TwoWaySearch

@cython.final
cdef class SharingFlow(TwoWaySearch):
    cdef double[::1] price, potential
    cdef int[::1] chain, place
    cdef unsigned char[::1] carried, load
    cdef Vector log, shifted, arcs
    cdef double edge_penalty
    cdef list solve(self, int k)
    cdef clear(self)
    cdef int step(
        self, int side, int node, int far, int arc, double penalty, double cost
    ) except -1
    cdef send(self, int side, int node, int far, int arc)
    cdef shift_potentials(self)
    cdef Route take_route(self)
    cdef double rise(self, int node, int far) noexcept
