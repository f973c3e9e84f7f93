"""The problem, its answers and the checker. Imports nothing else of this project."""
