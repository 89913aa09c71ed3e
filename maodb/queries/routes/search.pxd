cimport cython

from maodb.queries.routes.detours cimport Detours
from maodb.queries.routes.elements cimport Elements, Route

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
