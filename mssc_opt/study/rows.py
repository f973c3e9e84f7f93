"""One run as a row of plain values. Every table and report is made from these."""

from dataclasses import dataclass, field
from typing import Any, Literal

INDEX = "index"
"""In place of a solver's name: the row times the grid index beside the plain scan."""

HINDSIGHT = "schedule"
"""In place of a solver's name, on a stream: the row has the best plan over the horizon, and its bound."""

VERIFIED = "verified"

Status = Literal["optimal", "feasible", "skipped", "failed"]


@dataclass(frozen=True, kw_only=True)
class Row:
    instance: str
    solver: str
    status: Status
    reason: str | None = None
    """Why the run was skipped or failed, or a remark on the instance."""
    score: float | None = None
    bound: float | None = None
    bound_source: str | None = None
    verification: str | None = None
    """If the bound was to be verified: "verified", or the reason why it is not."""
    stop_reason: str | None = None
    seconds: float | None = None
    completed: int | None = None
    travel: float | None = None
    """What all the teams cost."""
    stranded: int | None = None
    tasks: int = 0
    workers: int = 0
    pairs: int | None = None
    history: list[list[float]] = field(default_factory=list)
    """[seconds, score, bound], thinned out."""
    details: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    """The generator's settings, if the instance was generated."""
    sweeps: dict[str, str] = field(default_factory=dict)
    """The sweeps that the instance belongs to, each with the parameter that it varies."""
    seed: int = 0
    limits: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    machine: str = ""
    contended: bool = False
    """Other work shared the cores, so `seconds` may be too high."""
    command: str = ""
    key: str = ""
    """A digest of all that the result depends on."""

    @property
    def interval(self) -> float | None:
        """Between rounds, if the instance was planned over time."""
        return self.limits.get("interval")

    @property
    def by_count(self) -> bool:
        """Whether the score is the number of tasks that are served."""
        return self.limits.get("objective") == "served"

    @property
    def solved(self) -> bool:
        return self.score is not None
