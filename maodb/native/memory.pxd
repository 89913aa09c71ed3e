cdef extern from "<math.h>":
    const double FAR "((double)INFINITY)"

cdef enum:
    NONE = -1
    UNLIMITED = 2147483647
    LARGE = 2000
