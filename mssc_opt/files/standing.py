"""In words: how far from the optimum a plan may be, and why the search ended there."""

from mssc_opt.files.render import bound_amount
from mssc_opt.model.tolerance import percent_above

_STOPS = {
    "gap_limit": "the gap was reached",
    "time_limit": "the time limit was reached",
    "work_limit": "the work limit was reached",
    "stalled": "the solver's precision or size gave out",
    "interrupted": "it was interrupted",
}


def standing(gap: float, bound: float, stop_reason: str) -> str:
    stop = _STOPS.get(stop_reason, "it finished")
    return (
        f"At most {percent_above(gap, 3)} below the optimum (bound {bound_amount(bound).text}); stopped because {stop}."
    )
