"""Reads and writes circuit files. Each format has one line in `files.FORMATS`."""
