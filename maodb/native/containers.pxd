cimport cython

@cython.final
cdef class Vector:
    cdef long long[::1] items
    cdef readonly Py_ssize_t size
    cdef int reserve(self, Py_ssize_t extra) except -1 nogil
    cdef int push(self, long long item) except -1 nogil
    cdef int grow(self, Py_ssize_t size) except -1 with gil

@cython.final
cdef class Heap:
    cdef double[::1] keys
    cdef int[::1] items
    cdef Py_ssize_t size
    cdef int push(self, double key, int item) except -1 nogil
    cdef int pop(self) noexcept nogil
    cdef int grow(self) except -1 with gil

@cython.final
cdef class PathBuffer:
    cdef readonly Vector steps, path_bounds, cuts
    cdef readonly object spans
    cdef long long[::1] first_path, n_paths, cut_start, cut_end
    cdef Py_ssize_t query
    cdef void clear(self) noexcept nogil
    cdef void begin(self, Py_ssize_t query) noexcept nogil
    cdef int end_path(self) except -1 nogil
    cdef void begin_cut(self, Py_ssize_t query) noexcept nogil
    cdef int add_to_cut(self, long long item) except -1 nogil

@cython.final
cdef class SignalCheck:
    cdef long long steps
    cdef int after(self, long long steps) except -1 nogil
    cdef int now(self) except -1 with gil
