"""Qiskit and Stim objects in, the problem and its check, circuits out."""
