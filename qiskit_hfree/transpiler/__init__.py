"""Holds the plugins, passes and stages. Importing a plugin does not import Numba."""
