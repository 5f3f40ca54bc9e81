"""Our searches when every pair of qubits is coupled. `candidates.on_all_pairs` is the way in."""
