"""Routes a laid-out circuit, by rotation networks or by SWAP gates."""
