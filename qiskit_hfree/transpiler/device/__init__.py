"""Describes a target: its basis, coupling, calibration and the part that works."""
