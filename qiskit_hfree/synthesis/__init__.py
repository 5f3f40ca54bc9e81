"""Takes an operator, and gives a checked circuit."""
