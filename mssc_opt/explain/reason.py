"""What is said of a task without a team."""

from typing import Literal, NamedTuple


class Reason(NamedTuple):
    """Why a task has no team.

    Attributes
    ----------
    reason
        "skill_missing", "out_of_reach", "over_budget", "workers_taken" or "can_be_served". In a day, "workers_taken"
        says only that no place was found; the others are proven.
    message
        The same for a planner to read, with the particulars.
    """

    reason: Literal["skill_missing", "out_of_reach", "over_budget", "workers_taken", "can_be_served"]
    message: str
