"""Loss distributions: the one type that every method, market and example ends in."""
