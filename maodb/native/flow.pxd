from maodb.native.containers cimport Heap, PathBuffer, SignalCheck, Vector
from maodb.native.memory cimport LARGE, NONE, UNLIMITED
from maodb.native.network cimport Network
from maodb.packed_ids cimport high, low

cdef class Flow(Network):
    cdef int[::1] mark, node_of, parent_of, arc_of, branch_of, queue, level, next_slot
    cdef unsigned char[::1] owner
    cdef const int[:, ::1] coordinates
    cdef Heap heap0, heap1
    cdef SignalCheck signals
    cdef Py_ssize_t head[2]
    cdef Py_ssize_t tail[2]
    cdef long long work[2]
    cdef long long size
    cdef int ready[2]
    cdef int goal[2]
    cdef int base, entries, limit, exhausted
    cdef bint guided, one_sided, selective
    cdef int answer_pair(
        self, PathBuffer out, Py_ssize_t query, int source, int target, int limit
    ) except -1 nogil
    cdef int answer(self, PathBuffer out, Py_ssize_t query, int limit) except -1 nogil
    cdef int augment(self, int limit) except -1 nogil
    cdef bint admits(self, int side, int node, int next_node, int arc) noexcept nogil
    cdef int write_cut(self, PathBuffer out, Py_ssize_t query) except -1 nogil
