"""Field-service days: tradespeople with shifts and wages, and jobs with appointment windows, in km and minutes.

Places, workers, jobs and teams each have their own stream of numbers. So the same seed gives the same day with and
without team jobs, the way home, breaks or caps, and the effect of each rule can be measured alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mssc_opt.generate.frozen import FrozenStream
from mssc_opt.generate.settings import DAY, LOADS, Checked, is_quantity, is_whole
from mssc_opt.generate.skills import SkillSets, trades_of_a_day
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.size import MOST_RECORDS

_HOUR = 60
_STEP = 5  # Durations are whole multiples of so many minutes.

_TOWNS = 3
_SHARE_IN_TOWNS = 0.7
_TOWN_SPREAD = 0.12  # The standard deviation, as a share of the side.

_SHIFT = 8 * _HOUR
_SHIFT_STARTS = np.array([7, 8, 9]) * _HOUR
_QUARTER_HALF_QUARTER = np.array([0.25, 0.5, 0.25])
_DAY_BEGINS = int(_SHIFT_STARTS[0])
_DAY_ENDS = int(_SHIFT_STARTS[-1]) + _SHIFT
_WAGES = {1: 0.6, 2: 0.8, 3: 1.0}  # For a minute, by the number of the worker's trades.

_SHORTEST = 20
_LONGEST = 120
_MEAN_DURATIONS = (25, 107)  # Beyond these, nearly all jobs would be equally long.
_DURATION_SPREAD = 0.6
_SHARE_WITH_APPOINTMENT = 0.6


@dataclass(frozen=True, kw_only=True)
class DaySettings(Checked):
    """The parameters of the family `day`."""

    tasks: int = 100
    workers: int = 20
    seed: int = 0
    side: float = 20.0
    load: str = "crowded"
    team_share: float = 0.0
    """The share of the jobs that need two or three workers at once."""
    returns: bool = False
    breaks: bool = False
    max_tasks: int | None = None

    def __post_init__(self) -> None:
        self._require_counts_and_side()
        self._require("load", isinstance(self.load, str) and self.load in LOADS, f"one of {', '.join(LOADS)}")
        self._require("team_share", is_quantity(self.team_share) and self.team_share <= 1, "a number from 0 to 1")
        for name in ("returns", "breaks"):
            self._require(name, isinstance(getattr(self, name), bool), "True or False")
        capped_soundly = self.max_tasks is None or is_whole(self.max_tasks, 1, MOST_RECORDS)
        self._require("max_tasks", capped_soundly, f"a whole number from 1 to {MOST_RECORDS:,}")

    def label(self) -> str:
        """Return a name such as day-crowded-100x20-teams0.2-seed0, which tells these settings from all others."""
        options = {
            f"side{self.side:.12g}": self.side != DaySettings.side,
            f"teams{self.team_share:.12g}": self.team_share,
            "returns": self.returns,
            "breaks": self.breaks,
            f"cap{self.max_tasks}": self.max_tasks,
        }
        chosen = [text for text, applies in options.items() if applies]
        return "-".join([DAY, self.load, f"{self.tasks}x{self.workers}", *chosen, f"seed{self.seed}"])


def generate_day(settings: DaySettings) -> Instance:
    """Draw the day that the settings describe."""
    for_towns, for_workers, for_tasks, for_teams = FrozenStream(settings.seed).spawn(4)
    towns = for_towns.uniform(0.15, 0.85, 2 * _TOWNS).reshape(_TOWNS, 2)
    workers = _workers(settings, for_workers, towns)
    tasks = _tasks(settings, for_tasks, for_teams, towns)
    return Instance(workers, tasks, name=settings.label(), time_unit="min")


def _workers(settings: DaySettings, rng: FrozenStream, towns: np.ndarray) -> list[Worker]:
    count = settings.workers
    places = _places(rng, towns, settings.side, count)
    skills = trades_of_a_day(rng, rng.choice(np.array(list(_WAGES)), count, _QUARTER_HALF_QUARTER))
    starts = rng.choice(_SHIFT_STARTS, count, _QUARTER_HALF_QUARTER).tolist()
    return [
        Worker(
            id=f"w{at}",
            **places[at],
            skills=skills[at],
            speed=0.4,
            unit_cost=0.5,
            hourly_cost=_WAGES[len(skills[at])],
            available_from=start,
            finish_by=start + _SHIFT,
            returns=settings.returns,
            max_tasks=settings.max_tasks,
            **(lunch(start) if settings.breaks else {}),
        )
        for at, start in enumerate(starts)
    ]


def lunch(shift_start: float) -> dict[str, Any]:
    """Return half an hour within the fourth and fifth hours of the shift."""
    return {"break_from": shift_start + 3 * _HOUR, "break_until": shift_start + 5 * _HOUR, "break_duration": 30}


def _tasks(settings: DaySettings, rng: FrozenStream, for_teams: FrozenStream, towns: np.ndarray) -> list[Task]:
    count = settings.tasks
    places = _places(rng, towns, settings.side, count)
    trades = trades_of_a_day(rng, np.full(count, 2))
    durations = _durations(rng, LOADS[settings.load] * _SHIFT * settings.workers, count)
    opens, closes = _windows(rng, durations)
    sizes, skills = _teams(for_teams, trades, settings.team_share)
    return [
        Task(
            id=f"t{at}",
            **places[at],
            skills=skills[at],
            duration=durations[at],
            earliest_start=opens[at],
            deadline=closes[at],
            team_size=sizes[at],
        )
        for at in range(count)
    ]


def _places(rng: FrozenStream, towns: np.ndarray, side: float, count: int) -> list[dict[str, Any]]:
    """Draw most places around the towns, and the rest anywhere in the square."""
    anywhere = rng.random((count, 2))
    offsets = rng.normal(0, _TOWN_SPREAD, 2 * count).reshape(count, 2)
    in_town = towns[rng.integers(_TOWNS, size=count)] + offsets
    in_square = ((in_town >= 0) & (in_town <= 1)).all(axis=1)
    urban = (rng.random(count) < _SHARE_IN_TOWNS) & in_square
    places = np.where(urban[:, None], in_town, anywhere).round(4) * side
    return [{"x": float(f"{x:.10g}"), "y": float(f"{y:.10g}")} for x, y in places.tolist()]


def _durations(rng: FrozenStream, total: float, count: int) -> np.ndarray:
    """Draw log-normal durations between the shortest and the longest, scaled by bisection to add up to `total`."""
    wanted = np.clip(total, _MEAN_DURATIONS[0] * count, _MEAN_DURATIONS[1] * count)
    draws = rng.lognormal(0, _DURATION_SPREAD, count)
    low = 0.0
    high = 100.0 * _LONGEST
    for _ in range(40):
        median = (low + high) / 2
        durations = np.clip(np.rint(median * draws / _STEP) * _STEP, _SHORTEST, _LONGEST)
        if durations.sum() < wanted:
            low = median
        else:
            high = median
    return durations


def _windows(rng: FrozenStream, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Draw each job's first and last start: an appointment of two to four hours by 16:00, or else the whole day."""
    count = len(durations)
    hours = rng.integers(2, 5, count)
    opens = (8 + np.floor(rng.random(count) * (9 - hours))) * _HOUR
    last_start = _DAY_ENDS - durations
    closes = np.minimum(opens + hours * _HOUR, last_start)
    appointed = rng.random(count) < _SHARE_WITH_APPOINTMENT
    return np.where(appointed, opens, _DAY_BEGINS), np.where(appointed, closes, last_start)


def _teams(rng: FrozenStream, trades: SkillSets, share: float) -> tuple[np.ndarray, SkillSets]:
    """Draw each job's team size and skills. Half of the team jobs need their second trade too."""
    count = len(trades)
    for_team = rng.permutation(count) < round(share * count)
    sizes = np.where(for_team, rng.choice(np.array([2, 3]), count, np.array([0.6, 0.4])), 1)
    both = for_team & (rng.random(count) < 0.5)
    return sizes, [own if needs_both else own[:1] for own, needs_both in zip(trades, both, strict=True)]
