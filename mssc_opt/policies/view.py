"""What an online policy is shown in a round, and what it must be able to do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from mssc_opt.model.instance import Instance
from mssc_opt.model.limits import Limits
from mssc_opt.model.plan import Plan
from mssc_opt.model.records import Task, Worker
from mssc_opt.pairs.table import Pairs


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    """What is known in one round. It holds no worker or task that arrives later.

    Attributes
    ----------
    now
        The time of the round.
    interval
        The time until the next round. It is None in a `Dispatcher` that was given no interval.
    instance
        The free workers and the open tasks, as a one-round solver gets them.
    pairs
        The valid pairs of `instance`.
    limits
        What the round may spend, and the seed.
    busy
        Each busy worker as they will be when free: at their task's place, and `available_from` the end of its work.
        A worker who is off duty by then is left out.
    seen
        Every task that has been released so far, in the order of release.
    known
        The stream that is left if nothing more arrives: the workers of `instance`, then those of `busy`, and the open
        tasks. It has their barred pairs and their given distances, also from task to task.
    """

    now: float
    interval: float | None
    instance: Instance
    pairs: Pairs = field(repr=False)
    limits: Limits
    busy: tuple[Worker, ...] = field(repr=False)
    seen: tuple[Task, ...] = field(repr=False)
    known: Instance = field(repr=False)


class Policy(Protocol):
    """One object plans one stream."""

    def plan_round(self, view: View) -> Mapping[str, Iterable[str]] | Plan:
        """Return the teams that set off now, by task id."""
