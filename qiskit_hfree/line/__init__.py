"""Synthesis for qubits on a line. Imports `algebra` only."""
