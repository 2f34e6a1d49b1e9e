"""The weights of least risk."""
