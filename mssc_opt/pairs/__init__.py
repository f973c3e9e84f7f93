"""Valid pairs as arrays, found by the grid index or by a plain scan."""
