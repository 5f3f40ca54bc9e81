"""One Qiskit pass a file, and the sequences that stages and routes make of them."""
