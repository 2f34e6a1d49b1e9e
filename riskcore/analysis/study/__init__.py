"""A study's results, as numbers and as the tables of a results chapter."""
