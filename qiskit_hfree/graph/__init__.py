"""Finds paths, embeddings, distances and well-connected sets of qubits in graphs."""
