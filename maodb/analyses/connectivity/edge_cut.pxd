cimport cython

from maodb.native.containers cimport Heap, SignalCheck
from maodb.native.memory cimport FAR, NONE

@cython.final
cdef class Buffers:
    cdef int[::1] start, neighbour
    cdef double[::1] capacities

@cython.final
cdef class Contraction:
    cdef int n, first, size, ordered
    cdef double bound
    cdef const int[::1] start, neighbour
    cdef const double[::1] capacities
    cdef bint has_capacities
    cdef double[::1] degree, attached
    cdef int[::1] label, order, leader, next_member, scratch
    cdef unsigned char[::1] shore, state
    cdef Buffers in_use, spare
    cdef Heap heap
    cdef SignalCheck signals
    cdef void load(self, int first, const int[::1] start, const int[::1] neighbour)
    cdef double capacity(self, int slot) noexcept
    cdef void count_work(self, int x)
    cdef void start_round(self)
    cdef void keep_marked(self, double value)
    cdef void scan(self)
    cdef void append(self, int x) noexcept
    cdef void attach_neighbours(self, int x)
    cdef void score_prefix(self, int size)
    cdef void merge_attached(self)
    cdef void join(self, int leader, int x) noexcept
    cdef int number_groups(self)
    cdef void contract(self)
