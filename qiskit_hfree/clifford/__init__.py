"""Synthesises Clifford operators and stabilizer states. Start at `methods.py`."""
