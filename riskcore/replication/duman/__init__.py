"""Duman (2012): the definitions, and their application to the ISE 100."""
