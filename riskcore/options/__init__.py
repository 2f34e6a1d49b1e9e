"""Books that are not linear: their prices, their Greeks, and each way to their loss."""
