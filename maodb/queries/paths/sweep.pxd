cimport cython

from maodb.native.containers cimport PathBuffer, Vector

@cython.final
cdef class Sweep:
    cdef const int[::1] order, position, left_start, capacity
    cdef const long long[::1] left_steps
    cdef bint has_capacities
    cdef int k, unfinished
    cdef int[::1] lower, end, sec, ending, union
    cdef long long[::1] body, extra
    cdef Vector links
    cdef int guarantee(self, int source, int target) noexcept
    cdef answer_pair(self, PathBuffer routes, Py_ssize_t query, int source, int target, int k)
    cdef int left_degree(self, int v) noexcept
    cdef long long left(self, int sec, int i) noexcept
    cdef long long link(self, long long step, long long before) noexcept
    cdef void set_path(self, int side, int i, long long body, int sec) noexcept
    cdef begin(self, int k)
    cdef start_at(self, int side, int s)
    cdef start_at_set(self, int side, members)
    cdef matching_ends(self, int t)
    cdef process_above(self, int floor)
    cdef inline void process(self, int v) noexcept
    cdef inline void downshift(
        self, int side, int v, int in_side, int in_union, int staying, int meeting
    ) noexcept
    cdef write_paths(self, PathBuffer routes, Py_ssize_t query, int first)
    cdef void write_from_start(self, Vector steps, long long body) noexcept
    cdef void meet_at_first_common_vertex(self, int i) noexcept
