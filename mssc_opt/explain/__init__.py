"""Why a task has no team."""
