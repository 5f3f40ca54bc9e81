"""This package routes a laid-out circuit, by rotation networks or by SWAP gates."""
