cimport cython

from maodb.native.containers cimport Heap, PathBuffer, Vector
from maodb.native.network cimport Network

cdef class Flow(Network):
    cdef int[::1] mark, node_of, parent_of, arc_of, branch_of, queue
    cdef unsigned char[::1] owner
    cdef const int[:, ::1] coordinates
    cdef Heap heap0, heap1
    cdef Py_ssize_t head[2]
    cdef Py_ssize_t tail[2]
    cdef long long work[2]
    cdef int ready[2]
    cdef int goal[2]
    cdef int base, entries, limit, exhausted
    cdef bint guided, one_sided, selective
    cdef int augment(self, int limit) except -1
    cdef search(self)
    cdef bint admits(self, int side, int node, int next_node, int arc) noexcept
    cdef plant(self, int side)
    cdef bint is_reached(self, int side, int node) noexcept
    cdef write_cut(self, PathBuffer routes, Py_ssize_t query)
    cdef answer(self, PathBuffer routes, Py_ssize_t query, int limit)
    cdef answer_pair(self, PathBuffer routes, Py_ssize_t query, int source, int target, int limit)
