cimport cython

from maodb.native.containers cimport SignalCheck, Vector
from maodb.native.memory cimport FAR, NONE

@cython.final
cdef class PairQueue:
    cdef double[::1] keys
    cdef int[::1] items
    cdef Py_ssize_t size
    cdef Vector ties
    cdef double major, minor, level_major, level_minor
    cdef inline void clear(self) noexcept nogil
    cdef inline int first(self) noexcept nogil
    cdef inline int push(self, double major, double minor, int item) except -1 nogil
    cdef inline int pop(self) noexcept nogil
    cdef int grow(self) except -1 with gil

@cython.final
cdef class BidirectionalDijkstra:
    cdef const int[::1] start
    cdef double[:] major, minor
    cdef double[::1] major_potential, minor_potential
    cdef int[::1] previous, arc_into, labelled
    cdef unsigned char[::1] on_path
    cdef Py_ssize_t n_labelled
    cdef Vector shifted
    cdef PairQueue forward, backward
    cdef SignalCheck signals
    cdef double best_major, best_minor, least_step
    cdef long long lead
    cdef int meeting, split
    cdef int restart(self, double least_step) except -1 nogil
    cdef int reach(
        self, int label, int origin, int arc, double major, double minor, bint waits
    ) except -1 nogil
    cdef int next_label(self) except -2 nogil
    cdef int next_of_any_length(self) except -2 nogil
    cdef bint finish(self) noexcept nogil
    cdef void clear_potentials(self) noexcept nogil
    cdef int shift_potentials(self) except -1 nogil
