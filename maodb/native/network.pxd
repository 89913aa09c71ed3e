from maodb.native.containers cimport PathBuffer, Vector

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
    cdef reset(self)
    cdef add_terminal(self, int side, int vertex, bint unlimited)
    cdef drop_terminals(self, int side)
    cdef clear_flow(self)
    cdef send(self, int side, int node, int next_node, int arc)
    cdef long long cut_member(self, int near, int far, int arc) noexcept
    cdef write_paths(self, PathBuffer routes)
    cdef write_path(self, PathBuffer routes, int source)
    cdef int take_arc(self, int vertex) noexcept
