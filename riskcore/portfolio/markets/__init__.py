"""Markets turn weights into a loss. They serve wherever the weights must vary."""
