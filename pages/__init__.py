"""One module a page. Each has a ``show()`` that reads controls, calls riskcore and shows the result."""
