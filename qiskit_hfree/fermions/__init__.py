"""This package compresses the rotations that are those of free fermions on chains of qubits."""
