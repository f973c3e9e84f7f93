"""Bounds and proofs for a day in continuous time."""
