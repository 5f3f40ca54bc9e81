"""Constructions of multi-controlled gates, arithmetic and states, one a file."""
