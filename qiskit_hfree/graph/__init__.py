"""Graph algorithms: paths, embeddings, distances and well-connected sets of qubits."""
