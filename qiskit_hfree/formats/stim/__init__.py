"""This package reads and writes Stim's circuit files."""
