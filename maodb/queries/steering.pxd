cimport cython

from maodb.native.containers cimport Heap, Vector

@cython.final
cdef class Frontier:
    cdef Heap heap
    cdef Vector ties
    cdef double radius, level
    cdef clear(self)
    cdef push(self, double key, int item)
    cdef int first(self) noexcept
    cdef int pop(self) noexcept

@cython.final
cdef class Slope:
    cdef const int[:, ::1] distance
    cdef long long[::1] known
    cdef double unit
    cdef int source, target
    cdef long long stamp
    cdef aim(self, int source, int target)
    cdef double height(self, int vertex) noexcept
