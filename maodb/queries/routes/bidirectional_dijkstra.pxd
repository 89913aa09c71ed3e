cimport cython

from maodb.native.containers cimport Vector
from maodb.queries.routes.elements cimport Elements

@cython.final
cdef class PairQueue:
    cdef double[::1] keys
    cdef int[::1] items
    cdef Py_ssize_t size
    cdef Vector ties
    cdef double major, minor, level_major, level_minor
    cdef void clear(self) noexcept
    cdef int first(self) noexcept
    cdef int push(self, double major, double minor, int item) except -1
    cdef int pop(self) noexcept

cdef class TwoWaySearch:
    cdef Elements graph
    cdef double[::1] major, minor
    cdef int[::1] previous, arc_into
    cdef unsigned char[::1] on_path
    cdef Vector labelled
    cdef PairQueue forward, backward
    cdef double best_major, best_minor
    cdef int meeting, split
    cdef long long rounds
    cdef bint connect(self, int source, int target, double least_step) except -1
    cdef flood(self, int source, int target)
    cdef int restart(self, int source, int target) except -1
    cdef int settle(self, int side, int node) except -1
    cdef int reach(
        self, int label, int origin, int arc, double major, double minor, bint waits
    ) except -1
    cdef void untangle(self) noexcept
