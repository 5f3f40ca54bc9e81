"""Holds the searches that work on any connected coupling graph."""
