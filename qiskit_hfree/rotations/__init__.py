"""Finds *rotation networks*: Cliffords that bring each rotation to a single qubit."""
