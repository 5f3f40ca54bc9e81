"""Numba's cache, threads and Ctrl-C."""
