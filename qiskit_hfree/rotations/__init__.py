"""Rotation networks: Cliffords chosen afresh to carry a circuit's rotations to single qubits."""
