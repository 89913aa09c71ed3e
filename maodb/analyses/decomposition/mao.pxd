from maodb.packed_ids cimport pack

cdef extern from *:
    """
    #ifdef __GNUC__
    #define maodb_prefetch(address) __builtin_prefetch(address)
    #else
    #define maodb_prefetch(address)
    #endif
    """
    void prefetch "maodb_prefetch"(const void *address) noexcept nogil
