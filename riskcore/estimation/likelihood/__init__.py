"""Fits of one family to independent losses, by maximum likelihood."""
