"""Markets, and what follows from weights: surfaces, optima, contributions, stress and options."""
