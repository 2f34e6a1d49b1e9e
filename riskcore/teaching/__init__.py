"""The lecture format and the table of exercises."""
