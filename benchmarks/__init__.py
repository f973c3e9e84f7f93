"""Measurements of speed and scale. Run them with `make bench`."""
