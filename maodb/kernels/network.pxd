from maodb.kernels.containers cimport Routes, Vector

cdef class Network:
    cdef const int[::1] start, neighbour, arc
    cdef int[::1] capacity, load, chain
    cdef long long[::1] place
    cdef unsigned char[::1] used, role
    cdef Vector sources, targets, log
    cdef bint cuts_vertices
    cdef readonly int n, value
    cdef add_terminal(self, int side, int vertex, bint unlimited)
    cdef drop_terminals(self, int side)
    cdef clear_flow(self)
    cdef send(self, int side, int node, int next_node, int arc)
    cdef long long cut_member(self, int near, int far, int arc) noexcept
    cdef write_paths(self, Routes routes)
    cdef write_path(self, Routes routes, int source)
    cdef int take_arc(self, int vertex) noexcept
