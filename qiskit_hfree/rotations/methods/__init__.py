"""The methods that propose networks. `search.METHODS` lists them."""
