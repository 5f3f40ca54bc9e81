"""Holds the searches for qubits on a line. Start at `candidates.on_line`."""
