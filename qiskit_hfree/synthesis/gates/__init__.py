"""Builds multi-controlled gates and arithmetic, one construction a file."""
