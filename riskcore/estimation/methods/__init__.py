"""The entries of the method table, a module for each kind."""
