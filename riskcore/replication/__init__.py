"""The published figures, tables and examples, computed afresh."""
