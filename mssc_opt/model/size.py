"""How large an instance may be. Each limit is well above real use, and below what exhausts memory."""

MOST_RECORDS = 500_000
"""Workers, and likewise tasks."""
MOST_DISTANCES = 5_000_000
MOST_SKILLS_EACH = 10_000
"""Of one worker or one task."""
MOST_MEMBERS = 9_999
"""That a task may ask for."""
