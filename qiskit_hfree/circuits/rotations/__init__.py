"""Reads gates as Pauli rotations, and writes rotation networks as circuits."""
