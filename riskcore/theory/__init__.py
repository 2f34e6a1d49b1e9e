"""Definitions, counterexamples, axioms and aggregation, computed exactly where that is possible."""
