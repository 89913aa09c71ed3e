cimport cython

@cython.final
cdef class Residual:
    cdef readonly object labels
    cdef public object effort
    cdef int[::1] label, tail, head, queue, branch
    cdef long long[::1] start, end, arc, entry, residual, changed_at, changed_from
    cdef unsigned char[::1] is_changed, is_spent
    cdef long long n_arcs, n_changed, steps
    cdef int queued
    cpdef clear(self)
    cdef long long augment(self, int source, int wanted, long long amount) except *
    cdef spend(self)
    cdef bint has_arc(self, int x, int y) noexcept
    cdef void make_dead_end(self, int node, long long way_out) noexcept
    cdef long long search(self, int source, int wanted, long long missing) noexcept
    cdef long long push(self, int source, int sink, long long most) noexcept
    cdef inline void add(self, long long at, long long amount) noexcept
    cdef inline void enlist(self, long long arc) noexcept
