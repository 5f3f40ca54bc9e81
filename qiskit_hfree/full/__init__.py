"""Synthesis when every pair of qubits is coupled. Imports `algebra` only."""
