"""Our searches for qubits on a line. `candidates.on_line` is the way in."""
