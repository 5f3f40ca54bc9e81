"""Circuit files. A format is one file or folder here, and one line of `files.FORMATS`."""
