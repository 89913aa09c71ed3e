cimport cython

@cython.final
cdef class Worst:
    cdef long long[::1] cells
    cdef Py_ssize_t size, room
    cdef long long bar
    cdef int offer(self, long long pairs, long long name, long long cut_off) except -1
    cdef bint is_milder(self, Py_ssize_t row, long long pairs, long long name) noexcept
    cdef void put(self, Py_ssize_t row, long long pairs, long long name, long long cut_off) noexcept
    cdef void move(self, Py_ssize_t row, Py_ssize_t to) noexcept
