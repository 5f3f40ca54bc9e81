"""Reads and writes Stim's circuit files."""
