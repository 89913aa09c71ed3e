"""Arrays in, arrays out. These modules are compiled by Cython, and also run as plain Python.

A module that uses another's class names it in its own .pxd file too, which makes the calls C calls.
Those with classes turn `auto_pickle` off, since a copy would point into scratch that it lacks.
"""
