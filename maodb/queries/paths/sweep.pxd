cimport cython

from maodb.native.containers cimport PathBuffer, Vector
from maodb.native.memory cimport NONE
from maodb.packed_ids cimport high, low, pack

@cython.final
cdef class Sweep:
    cdef const int[::1] order, position, left_start, capacity
    cdef const long long[::1] left_steps
    cdef bint has_capacities
    cdef int k, unfinished
    cdef int[::1] lower, end, sec, ending, union
    cdef long long[::1] body, extra
    cdef Vector links
    cdef int guarantee(self, int source, int target) noexcept nogil
    cdef int answer_pair(
        self, PathBuffer out, Py_ssize_t query, int source, int target, int k
    ) except -1 nogil
    cdef int matching_ends(self, int t) except -1 nogil
    cdef int left_degree(self, int v) noexcept nogil
    cdef long long left(self, int sec, int i) noexcept nogil
    cdef long long link(self, long long step, long long before) noexcept nogil
    cdef void set_path(self, int side, int i, long long body, int sec) noexcept nogil
    cdef int begin(self, int k) except -1 nogil
    cdef void start_at(self, int side, int s) noexcept nogil
    cdef start_at_set(self, int side, members)
    cdef int process_above(self, int floor) except -1 nogil
    cdef inline void process(self, int v) noexcept nogil
    cdef inline void downshift(
        self, int side, int v, int in_side, int in_union, int staying, int meeting
    ) noexcept nogil
    cdef int write_paths(self, PathBuffer out, Py_ssize_t query, int first) except -1 nogil
    cdef void write_to_start(self, Vector steps, long long body) noexcept nogil
    cdef void write_from_start(self, Vector steps, long long body) noexcept nogil
    cdef void meet_at_first_common_vertex(self, int i) noexcept nogil
