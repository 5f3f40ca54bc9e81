"""This package holds the code that the file formats share."""
