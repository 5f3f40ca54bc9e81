"""Reads Cliffords and stabilizer states as problems, and finds a circuit's Clifford regions."""
