"""Maslov and Yang's constructions (arXiv:2210.16195)."""
