"""Perdikouri (2011), in the order of its chapters."""
