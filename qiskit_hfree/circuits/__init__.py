"""Reads, measures, rewrites and writes Qiskit's and Stim's objects. No method lives here."""
