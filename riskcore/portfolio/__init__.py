"""What follows from weights: holdings, markets, optima, contributions and stress tests."""
