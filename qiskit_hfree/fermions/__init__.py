"""Compresses the rotations that are those of free fermions on chains of qubits."""
