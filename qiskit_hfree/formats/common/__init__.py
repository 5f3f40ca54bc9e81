"""Holds the code that the file formats share."""
