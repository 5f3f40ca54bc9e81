"""One Qiskit pass a file, named after its class."""
