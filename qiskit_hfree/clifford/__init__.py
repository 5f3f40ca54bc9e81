"""The methods for Clifford operators and stabilizer states. `methods.py` says which of them run."""
