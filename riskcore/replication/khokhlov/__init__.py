"""Khokhlov (2016): the closed forms, and the table of 30 stocks."""
