cdef inline long long pack(int high, int low) noexcept nogil:
    return <long long>(<unsigned long long><unsigned int>high << 32 | <unsigned int>low)

cdef inline int high(long long packed) noexcept nogil:
    return <int>(packed >> 32)

cdef inline int low(long long packed) noexcept nogil:
    return <int><unsigned int>packed
