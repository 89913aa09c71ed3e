cimport cython

@cython.final
cdef class Vector:
    cdef long long[::1] items
    cdef readonly Py_ssize_t size
    cdef reserve(self, Py_ssize_t extra)
    cdef push(self, long long item)

@cython.final
cdef class Heap:
    cdef double[::1] keys
    cdef int[::1] items
    cdef Py_ssize_t size
    cdef push(self, double key, int item)
    cdef int pop(self) noexcept

@cython.final
cdef class PathBuffer:
    cdef readonly Vector steps, path_bounds, cuts
    cdef readonly object spans
    cdef long long[:, ::1] span
    cdef Py_ssize_t query
    cdef clear(self)
    cdef begin(self, Py_ssize_t query)
    cdef end_path(self)
    cdef begin_cut(self, Py_ssize_t query)
    cdef add_to_cut(self, long long item)
