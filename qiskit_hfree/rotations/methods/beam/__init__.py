"""Holds the beam search, which builds a network layer by layer."""
