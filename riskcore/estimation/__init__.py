"""From returns to a loss distribution: the method table and its models."""
