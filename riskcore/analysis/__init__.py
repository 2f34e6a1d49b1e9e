"""``Analysis``, and a module for each question that a page or the report asks of it."""
