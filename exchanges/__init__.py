"""One options exchange, and the rules by which the profiles differ."""
