cimport cython

from maodb.native.containers cimport Vector

@cython.final
cdef class Route:
    cdef Py_ssize_t first, middle, last
    cdef double cost
    cdef tuple bans

@cython.final
cdef class Elements:
    cdef const int[::1] start, neighbour, arc, head, group_start, group, room
    cdef const double[::1] cost
    cdef int[::1] users
    cdef unsigned char[::1] closed, seen
    cdef int n, first_group, size, source, target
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
