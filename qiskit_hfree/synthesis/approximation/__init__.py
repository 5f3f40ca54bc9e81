"""Trades a circuit's fidelity for fewer gates, and estimates what that loses."""
