"""Arrays in, arrays out. These modules are compiled by Cython, and also run as plain Python.

A module that uses another's class names it in its own .pxd file too, which makes the calls C calls.
It takes shared constants and inline functions from there as well, and imports their Python twins
under `if not cython.compiled`. Those with classes turn `auto_pickle` off, since a copy would point
into scratch that it lacks.

A method that its .pxd file declares `nogil` runs without the interpreter's lock. It takes the lock
only to grow an array, or to look for Ctrl-C through a `SignalCheck`.
"""
