"""Why a task is left out of a day in continuous time."""
