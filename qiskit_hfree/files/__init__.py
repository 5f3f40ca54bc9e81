"""Circuit files for the command line: OpenQASM 2, OpenQASM 3 and QPY."""
