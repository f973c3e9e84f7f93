"""How much a day's proof may spend. Work is CP-SAT's deterministic time, so a run ends at the same point each time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    most_arcs: int = 6_000
    """No proof is tried on a day whose networks could have more arcs. That many hold any 8 shifts with 25 tasks."""
    most_labels: int = 60_000
    """A shift whose sets of tasks take more labels to list goes without them."""
    work_on_counts: float = 20.0
    """The required tasks and all the tiers share this."""
    work_on_cost: float = 6.0
