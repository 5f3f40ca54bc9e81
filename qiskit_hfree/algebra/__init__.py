"""Holds bits, gates and tableaus. Nothing in it knows of Qiskit or of graphs."""
