"""Routes the terms of `terms.py` by an annealed schedule of SWAP gates."""
