from maodb.native.containers cimport PathBuffer, Vector
from maodb.native.memory cimport NONE, UNLIMITED
from maodb.packed_ids cimport high, low, pack

cdef class Network:
    cdef const int[::1] start, neighbour, arc
    cdef int[::1] capacity, load, chain
    cdef const int[::1] stand_in
    cdef long long[::1] place
    cdef unsigned char[::1] used, role, closed
    cdef Vector sources, targets, log, changes
    cdef object avoided_vertices, avoided_edges
    cdef bint cuts_vertices, has_closed, always_closed, has_stand_ins
    cdef readonly int n, value
    cpdef avoid(self, vertices, edges)
    cdef reopen(self)
    cdef avoid_arc(self, int arc)
    cdef set_arc(self, int arc, int state)
    cdef void reset(self) noexcept nogil
    cdef int add_terminal(self, int side, int vertex, bint unlimited) except -1 nogil
    cdef void drop_terminals(self, int side) noexcept nogil
    cdef void drop(self, int side, Vector terminals) noexcept nogil
    cdef void clear_flow(self) noexcept nogil
    cdef int send(self, int side, int node, int next_node, int arc) except -1 nogil
    cdef long long cut_member(self, int near, int far, int arc) noexcept nogil
    cdef int write_paths(self, PathBuffer out) except -1 nogil
    cdef void write_path(self, Vector steps, int source) noexcept nogil
    cdef int take_arc(self, int vertex) noexcept nogil
