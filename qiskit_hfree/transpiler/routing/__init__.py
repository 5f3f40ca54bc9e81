"""Putting a laid-out circuit on the device's edges, by rotation networks or by SWAP gates."""
