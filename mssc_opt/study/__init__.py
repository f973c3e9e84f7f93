"""Runs as rows: the gap table, and resumable studies."""
