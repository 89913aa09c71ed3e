cimport cython

from maodb.native.containers cimport Heap

@cython.final
cdef class Slope:
    cdef const int[:, ::1] distance
    cdef long long[::1] known
    cdef double unit
    cdef int source, target
    cdef long long stamp
    cdef bint exists
    cdef void aim(self, int source, int target) noexcept nogil
    cdef double height(self, int vertex) noexcept nogil
