"""`transpile` and the preset pass manager: the routes that they try, and which result wins."""
