"""Finds circuits for states and matrices that are given by their entries.

It works on NumPy arrays alone. Qubit q is bit q of an index.
"""
