"""Builds states, isometries and unitaries that are given by their matrix."""
