"""Compiles and caches Numba kernels, and runs work on threads that Ctrl-C can stop."""
