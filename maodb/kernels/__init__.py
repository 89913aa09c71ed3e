"""Arrays in, arrays out. Written in Cython's pure-Python mode, so they also run uncompiled."""
