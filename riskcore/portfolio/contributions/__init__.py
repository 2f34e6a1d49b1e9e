"""Where a portfolio's risk comes from, and what a trade would do to it."""
