"""This package builds multi-controlled gates, arithmetic and states, one construction a file."""
