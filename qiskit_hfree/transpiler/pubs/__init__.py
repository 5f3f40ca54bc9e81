"""Compiles *pubs*, the jobs of Qiskit's primitives, of which only the results matter."""
