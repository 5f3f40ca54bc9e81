"""What a circuit holds: regions, stretches, its timeline and its depth."""
