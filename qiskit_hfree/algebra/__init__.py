"""Bits, gates and tableaus. Mathematics only: nothing here knows of Qiskit or of graphs."""
