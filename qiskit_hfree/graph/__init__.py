"""Synthesis on any coupling graph."""
