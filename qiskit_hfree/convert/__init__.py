"""This package reads Qiskit and Stim objects as problems, and writes checked circuits for them."""
