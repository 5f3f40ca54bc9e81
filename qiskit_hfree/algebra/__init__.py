"""Bits, gates and tableaus. Nothing here knows of Qiskit or of the rest of the package."""
