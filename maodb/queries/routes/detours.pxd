cimport cython

from maodb.native.containers cimport Vector
from maodb.queries.routes.elements cimport Elements, Route
from maodb.queries.routes.sharing_flow cimport SharingFlow
from maodb.queries.routes.bidirectional_dijkstra cimport TwoWaySearch

@cython.final
cdef class Detours(TwoWaySearch):
    cdef SharingFlow flow
    cdef int[::1] limit, tail_of
    cdef Vector priced, shut, arcs
    cdef double[::1] height
    cdef long long reached
    cdef bint keeps_ties, spares_first, is_steered
    cdef take_prices(self, int k)
    cdef Route cheapest(self, bans, Route instead_of)
    cdef Route most_diverse(self, Route instead_of)
    cdef Route any_without(self, int element)
    cdef Route find(self, bans, Route instead_of)
    cdef steer(self)
    cdef shut_rivals(self, int element)
    cdef close(self, int element)
    cdef double toll(self, int arc, int before) noexcept
