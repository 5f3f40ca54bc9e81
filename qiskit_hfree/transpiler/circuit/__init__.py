"""This package analyses circuits: their Clifford regions, stretches of gates, depth and faults."""
