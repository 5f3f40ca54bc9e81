"""Holds `transpile` and the preset pass manager, their attempts and the ranking."""
