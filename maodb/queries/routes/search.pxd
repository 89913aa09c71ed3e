cimport cython

from maodb.native.bidirectional_dijkstra cimport BidirectionalDijkstra
from maodb.native.containers cimport Vector
from maodb.native.memory cimport FAR, LARGE, NONE
from maodb.queries.routes.sharing_flow cimport Elements, Route, SharingFlow

@cython.final
cdef class Detours:
    cdef Elements graph
    cdef BidirectionalDijkstra dijkstra
    cdef double edge_penalty
    cdef int[::1] limit, tail_of
    cdef Vector priced, shut, arcs
    cdef double[::1] potential, height
    cdef long long reached
    cdef bint keeps_ties, tolls_first, is_steered
    cdef find_priced(self, int k)
    cdef Route cheapest(self, bans, Route instead_of)
    cdef Route most_diverse(self, Route instead_of)
    cdef Route any_without(self, int element)
    cdef Route find(self, bans, Route instead_of)
    cdef steer(self)
    cdef shut_rivals(self, int element)
    cdef close(self, int element)
    cdef int restart(self) except -1 nogil
    cdef int connect(self) except -1 nogil
    cdef int relax_arcs(self, Elements graph, int label) except -1 nogil
    cdef double toll(self, Elements graph, int arc, int before) noexcept nogil

@cython.final
cdef class Branches:
    cdef int element
    cdef list detours
    cdef bint may_pay
    cdef double least_cost

@cython.final
cdef class RouteSearch:
    cdef Elements graph
    cdef Detours detours
    cdef list best, queue
    cdef dict cache, weight
    cdef set visited
    cdef tuple terms
    cdef long long best_excess, least_excess, steps_left, held
    cdef double best_cost, least_cost
    cdef bint run(self, list[Route] routes, unavoidable, long long effort) except -1
    cdef explore(self, list[Route] routes)
    cdef bint may_win(self, long long excess, double cost) noexcept
    cdef expand(self, long long paid, list[Route] routes)
    cdef list conflicts(self)
    cdef Branches branches(self, int element, long long paid, double cost)
    cdef Route request(self, Route route, int ban)
    cdef take_step(self)
    cdef enqueue(self, long long paid, list[Route] routes, terms)
    cdef apply(self, terms)
    cdef bint offer(self) except -1
    cdef reroute(self, list[Route] routes)
