"""What the user holds, and the returns that follow from it."""
