"""The cheapest teams of one task. The heuristics and the exact solvers share these; the checker has its own."""
