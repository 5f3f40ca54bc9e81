"""What a target allows and costs: its basis, calibration, working part, paths and patches."""
