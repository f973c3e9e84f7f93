"""The search over routes, for a day in continuous time and for rounds."""
