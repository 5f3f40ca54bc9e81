"""This package holds the beam search, which builds a network layer by layer."""
