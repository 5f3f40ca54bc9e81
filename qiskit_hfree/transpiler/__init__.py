"""Plugins, passes and stages. Importing a plugin module does not import Numba."""
