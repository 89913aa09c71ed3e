cdef extern from "Python.h":
    int PyObject_GenericSetAttr(object instance, object name, object value) except -1
