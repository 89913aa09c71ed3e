cimport cython

from maodb.native.containers cimport PathBuffer, SignalCheck, Vector
from maodb.native.flow cimport Flow
from maodb.native.memory cimport NONE
from maodb.packed_ids cimport low

@cython.final
cdef class EvenTest:
    cdef object adjacency
    cdef const int[::1] start, neighbour, start_behind, neighbour_behind
    cdef int[::1] order, position, next_to, taken_in
    cdef int first, last, k, turn
    cdef SignalCheck signals
    cdef bint is_directed, has_fanned
    cdef Flow flow
    cdef PathBuffer paths
    cdef Vector proof
    cdef list chunks
    cdef int lower(self, int first, int last, int k, int floor) except -1
    cdef void mark_cut(self, unsigned char[::1] in_cut)
    cdef void choose_order(self)
    cdef void test_pairs(self, int target)
    cdef void test(self, int source, int target)
    cdef bint has_short_paths(self, int source, int target)
    cdef bint is_free_end(self, int x, int source, int target) noexcept
    cdef int free_end_beside(self, int middle, int offset, int source, int target) noexcept
    cdef void take_path(self, int source, int middle, int end, int target)
    cdef void augment(self, int source, int target)
    cdef void write_flow(self)
    cdef void close_chunk(self)
