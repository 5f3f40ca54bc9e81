"""Holds bits, gates and tableaus. Nothing in it knows of Qiskit or of graphs."""

WAITS_PER_GATE = 6
"""With no calibration, a two-qubit gate costs as much as this many layers of one qubit waiting."""
