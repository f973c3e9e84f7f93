"""Synthetic instances and streams."""
