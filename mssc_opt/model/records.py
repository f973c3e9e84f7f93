"""Workers and tasks. A record that exists is sound: its constructor checks every field."""

import math
import re
import unicodedata
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from itertools import chain, pairwise, repeat
from numbers import Integral, Real
from typing import Any, NoReturn

from mssc_opt.model.errors import FieldError
from mssc_opt.model.size import MOST_MEMBERS, MOST_SKILLS_EACH
from mssc_opt.model.tolerance import within

LARGEST = 1e15
"""The largest size of a quantity other than a limit. Squares and sums of these stay finite."""

Priority = float | str

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_END_PLACE = ("end_x", "end_y", "end_lat", "end_lon")
_BREAK = ("break_from", "break_until", "break_duration")
_SEPARATORS = re.compile(" ?[;|,] ?")
_RANGES = {
    "number": (-math.inf, math.inf),
    "x": (-LARGEST, LARGEST),
    "y": (-LARGEST, LARGEST),
    "lat": (-90.0, 90.0),
    "lon": (-180.0, 180.0),
    "end_x": (-LARGEST, LARGEST),
    "end_y": (-LARGEST, LARGEST),
    "end_lat": (-90.0, 90.0),
    "end_lon": (-180.0, 180.0),
    "due_by": (0.0, math.inf),
    "max_distance": (0.0, math.inf),
    "deadline": (0.0, math.inf),
    "available_until": (0.0, math.inf),
    "finish_by": (0.0, math.inf),
    "team_size": (1.0, MOST_MEMBERS),
}


def quantity(record: str, field: str, value: Any) -> float:
    """`value` as a float in the range of `field`."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    except OverflowError:
        raise FieldError(record, field, "the number is too large") from None
    if math.isnan(number):
        raise FieldError(record, field, f"{value!r} is not a number")
    low, high = _RANGES.get(field, (0.0, LARGEST))
    if field == "speed" and number <= 0:
        raise FieldError(record, field, f"must be above 0, not {number:g}")
    if number < low == 0:
        raise FieldError(record, field, f"must not be negative, but is {number:g}")
    if field in ("team_size", "max_tasks") and low <= number <= high and not number.is_integer():
        raise FieldError(record, field, f"must be a whole number, not {number:g}")
    if not (low <= number <= high or (field == "budget" and number == math.inf)):
        raise FieldError(record, field, f"must be from {low:g} to {high:g}, not {number:g}")
    return number + 0.0  # Turns -0.0 into 0.0.


def identifier(kind: str, value: Any) -> str:
    """`value` as an id: text that is not blank, without the spaces around it. Whole numbers count as their digits."""
    if type(value) is str and value.isascii() and value.isprintable() and (name := value.strip()):
        return name
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise FieldError(kind, "id", f"must be text that is not empty, not {value!r}")
    return _printable(
        kind, "id", unicodedata.normalize("NFC", re.sub("\r\n?", "\n", value.strip().replace("\xa0", " ")))
    )


def _printable(record: str, field: str, text: str) -> str:
    """Refuses what no spreadsheet or XML file can hold, and what would drive a terminal."""
    if not text.isprintable() and (found := _UNPRINTABLE.search(text)):
        raise FieldError(record, field, f"{text!r} has the control character {found[0]!r}")
    return text


def skill_name(text: str) -> str:
    """The one spelling of a skill, whatever its case, spacing or Unicode form."""
    folded = unicodedata.normalize("NFKC", text.replace("\u200b", "").replace("\ufeff", "")).casefold()
    return " ".join(unicodedata.normalize("NFKC", folded).split())


def priority_value(record: str, value: Any) -> Priority | None:
    """A number, also if it is written as text; or a word in its one spelling. None if it is blank."""
    if isinstance(value, str):
        value = _printable(record, "priority", skill_name(value)) or None
        if value is None or not re.fullmatch(r"[-+]?\d{1,15}(\.\d+)?", value):
            return value
    elif value is None:
        return None
    elif not isinstance(value, Real) or isinstance(value, bool) or not value < LARGEST or value < -LARGEST:
        raise FieldError(record, "priority", f"must be a number or a word, not {value!r}")
    return int(number) if (number := float(value)).is_integer() else number


def skill_set(record: str, value: Any) -> tuple[str, ...]:
    """Distinct skill names in their given order, from a list or from text split on `;`, `|` or `,`."""
    if isinstance(value, str):
        items = value.replace("\n", ";").replace(",", ";").replace("|", ";").split(";")
    elif isinstance(value, dict | bytes) or not isinstance(value, Iterable):
        raise FieldError(record, "skills", f"must be a list of names, not {value!r}")
    else:
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
        for item in items if set(map(type, items)) != {str} else ():
            if not isinstance(item, str | Integral) or isinstance(item, bool):
                raise FieldError(record, "skills", f"{item!r} is not a name")
    try:
        names = tuple(dict.fromkeys(chain.from_iterable(map(_names_in, items))))
    except FieldError as error:
        raise FieldError(record, "skills", error.cause) from None
    if len(names) > MOST_SKILLS_EACH:
        raise FieldError(record, "skills", f"more than {MOST_SKILLS_EACH:,} skills, which is the limit")
    return names


@lru_cache(maxsize=1 << 16)
def _names_in(item: str | int) -> tuple[str, ...]:
    return tuple(_printable("", "skills", part) for part in _SEPARATORS.split(skill_name(str(item))) if part)


@dataclass(frozen=True, slots=True, kw_only=True)
class _Record:
    id: str
    skills: tuple[str, ...] = ()
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    site: str | None = None

    @property
    def place(self) -> tuple[float, float] | None:
        """(x, y) or (lon, lat): east first either way. None without a place."""
        for east, north in ((self.x, self.y), (self.lon, self.lat)):
            if east is not None and north is not None:
                return east, north
        return None

    def _settle(self, kind: str, quantities: tuple[str, ...]) -> None:
        """Check and normalise the fields."""
        object.__setattr__(self, "id", identifier(kind, self.id))
        name = f"{kind} {self.id!r}"
        object.__setattr__(self, "skills", skill_set(name, self.skills))
        for field in self._placed() + quantities:
            object.__setattr__(self, field, quantity(name, field, getattr(self, field)))
        self._settle_name("site")
        self._require_sense()

    def _settle_name(self, field: str) -> None:
        """Check and normalise a field that is a name or None."""
        if getattr(self, field) is not None:
            object.__setattr__(self, field, self._name_in(field, getattr(self, field)))

    def _name_in(self, field: str, value: Any) -> str:
        try:
            return identifier("", value)
        except FieldError as error:
            self._refuse(field, error.cause)

    def _settle_flag(self, field: str) -> None:
        """Check and normalise a field that is true or false."""
        given = getattr(self, field)
        flag = {"yes": True, "no": False}.get(str(given).strip().lower(), given)
        if not isinstance(flag, Hashable) or flag not in (True, False):
            self._refuse(field, f"must be True or False, not {given!r}")
        object.__setattr__(self, field, bool(flag))

    def _given(self, *names: str) -> tuple[str, ...]:
        return tuple(field for field in names if getattr(self, field) is not None)

    def _placed(self) -> tuple[str, ...]:
        return self._given("x", "y", "lat", "lon")

    def _require_sense(self) -> None:
        """Of the fields together."""
        if (
            (self.x is None) != (self.y is None)
            or (self.lat is None) != (self.lon is None)
            or None not in (self.x, self.lat)
        ):
            place = self._placed()
            self._refuse(place[0], f"a place is x and y, or lat and lon; got {', '.join(place)}")

    def _refuse(self, field: str, cause: str) -> NoReturn:
        raise FieldError(f"{type(self).__name__.lower()} {self.id!r}", field, cause)


@dataclass(frozen=True, slots=True, kw_only=True)
class Worker(_Record):
    """Someone who can travel to one task. For a limit, `math.inf` means that there is none.

    Parameters
    ----------
    id
        A name that no other worker has.
    skills
        What the worker can do: a list of names, or text that is split on `;`, `|` or `,`.
    x, y
        The place on a plane. Give these, or `lat` and `lon`; or neither, where the instance lists its distances.
    lat, lon
        The place on the earth, in degrees.
    site
        The place by name, where the instance has `site_distances`.
    speed
        The distance that they travel in a unit of time.
    unit_cost
        The cost of a unit of distance.
    max_distance
        The longest trip that they make.
    available_from
        The earliest time to set off.
    available_until
        The latest time to set off.
    fixed_cost
        The cost of being sent to a task at all.
    hourly_cost
        The cost of a unit of time on the way and at work. Waiting is not paid.
    finish_by
        The time by which their work must be done.
    returns
        In a day: whether the route ends where it began.
    end_x, end_y, end_lat, end_lon, end_site
        In a day: another place at which the route ends, of the same kind as the worker's own.
    break_from, break_until
        In a day: the span in which they have a break.
    break_duration
        So long without travel or work, inside that span. By default, the break is the whole span.
    max_tasks
        In a day: the most tasks in the shift.
    later_shifts
        In a day: the worker's other shifts, each a record with the same id. An instance that is given several records
        with one id puts them here.
    """

    speed: float
    unit_cost: float
    max_distance: float = math.inf
    available_from: float = 0.0
    available_until: float = math.inf
    fixed_cost: float = 0.0
    hourly_cost: float = 0.0
    finish_by: float = math.inf
    returns: bool = False
    end_x: float | None = None
    end_y: float | None = None
    end_lat: float | None = None
    end_lon: float | None = None
    end_site: str | None = None
    break_from: float | None = None
    break_until: float | None = None
    break_duration: float | None = None
    max_tasks: int | None = None
    later_shifts: tuple["Worker", ...] = ()

    def __post_init__(self) -> None:
        costs = ("unit_cost", "fixed_cost", "hourly_cost")
        times = ("available_from", "available_until", "finish_by")
        optional = self._given(*_END_PLACE, *_BREAK, "max_tasks")
        self._settle("worker", ("speed", "max_distance", *costs, *times, *optional))
        self._settle_flag("returns")
        self._settle_name("end_site")
        if self.max_tasks is not None:
            object.__setattr__(self, "max_tasks", int(self.max_tasks))
        if self.later_shifts != ():
            self._settle_shifts()

    @property
    def shifts(self) -> tuple["Worker", ...]:
        """All the worker's shifts in the order of time, each as a record without later ones."""
        return (replace(self, later_shifts=()), *self.later_shifts) if self.later_shifts else (self,)

    @property
    def end_place(self) -> tuple[float, float] | None:
        """The place that is given for the end of the route, in the form of `place`."""
        for east, north in ((self.end_x, self.end_y), (self.end_lon, self.end_lat)):
            if east is not None and north is not None:
                return east, north
        return None

    @property
    def has_end(self) -> bool:
        """Whether a route has a last trip, to where it began or to another place."""
        return self.returns or self.end_site is not None or self.end_place is not None

    @property
    def break_length(self) -> float:
        """How long the break is. It is 0 if there is none."""
        if self.break_from is None or self.break_until is None:
            return 0.0
        span = self.break_until - self.break_from
        return span if self.break_duration is None else min(self.break_duration, span)

    @property
    def leaves(self) -> float:
        """After this time they are no longer available."""
        return min(self.available_until, self.finish_by)

    def _require_sense(self) -> None:
        _Record._require_sense(self)
        if self.available_until < self.available_from:
            self._refuse("available_until", "is before available_from")
        if self.finish_by < self.available_from:
            self._refuse("finish_by", "is before available_from")
        if (end := self._given(*_END_PLACE)) not in ((), _END_PLACE[:2], _END_PLACE[2:]):
            self._refuse(end[0], f"an end is end_x and end_y, or end_lat and end_lon; got {', '.join(end)}")
        if given := self._given(*_BREAK):
            self._require_break(given[0])

    def _require_break(self, field: str) -> None:
        if self.break_from is None or self.break_until is None:
            self._refuse(field, "a break needs both break_from and break_until")
        if self.break_until < self.break_from:
            self._refuse("break_until", "is before break_from")
        if not within(self.break_from + (self.break_duration or 0.0), self.break_until):
            self._refuse("break_duration", "is longer than the span from break_from to break_until")

    def _settle_shifts(self) -> None:
        given = self.later_shifts
        if not isinstance(given, tuple | list) or not all(isinstance(shift, Worker) for shift in given):
            self._refuse("later_shifts", f"must be a list of Worker records, not {given!r}")
        later = tuple(chain.from_iterable(shift.shifts for shift in given))
        for earlier, shift in pairwise((self, *later)):
            if shift.id != self.id:
                self._refuse("later_shifts", f"has a shift of another worker, {shift.id!r}")
            if shift.available_from < earlier.leaves or shift.available_from == earlier.available_from:
                self._refuse("later_shifts", "each must begin after the shift before it has ended")
        object.__setattr__(self, "later_shifts", later)


@dataclass(frozen=True, slots=True, kw_only=True)
class Task(_Record):
    """A job that needs all of its skills on site by the deadline. For a limit, `math.inf` means that there is none.

    Parameters
    ----------
    id
        A name that no other task has.
    skills
        What the team must be able to do, in the same form as a worker's. "lifting x2" asks for two members with the
        skill.
    x, y
        The place on a plane. Give these, or `lat` and `lon`; or neither, where the instance lists its distances.
    lat, lon
        The place on the earth, in degrees.
    site
        The place by name, where the instance has `site_distances`.
    budget
        The most that the team may cost. What is left of it is the task's score.
    deadline
        The time by which every member must have arrived.
    release
        The time from which the task can be planned.
    duration
        How long the work takes.
    earliest_start
        The work begins no sooner. A team may arrive before, and waits.
    required
        Whether every plan must serve the task.
    team_size
        The fewest members.
    priority
        A number or a word. Under "served", the instance's `priority_order` says which are the most urgent.
    due_by
        The work must have ended by then.
    windows
        In a day: spans (from, until), of which one must hold the start of the work. `earliest_start` and `deadline`
        hold too.
    assigned_to
        In a day: the ids of workers who must be in its team. The task is then required.
    """

    budget: float = math.inf
    deadline: float = math.inf
    release: float = 0.0
    duration: float = 0.0
    earliest_start: float = 0.0
    required: bool = False
    team_size: int = 1
    priority: Priority | None = None
    due_by: float = math.inf
    windows: tuple[tuple[float, float], ...] = ()
    assigned_to: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._settle("task", ("budget", "deadline", "release", "duration", "earliest_start", "due_by", "team_size"))
        self._settle_flag("required")
        object.__setattr__(self, "windows", self._checked_windows())
        object.__setattr__(self, "assigned_to", self._checked_assignees())
        object.__setattr__(self, "team_size", int(self.team_size))
        object.__setattr__(self, "priority", priority_value(f"task {self.id!r}", self.priority))

    def _checked_windows(self) -> tuple[tuple[float, float], ...]:
        """Return the windows in the order of time."""
        spans = self.windows
        if not isinstance(spans, tuple | list) or not all(isinstance(s, tuple | list) and len(s) == 2 for s in spans):
            self._refuse("windows", f"must be a list of pairs (from, until), not {spans!r}")
        try:
            checked = [(quantity("", "release", opens), quantity("", "deadline", closes)) for opens, closes in spans]
        except FieldError as error:
            self._refuse("windows", error.cause)
        if any(closes < opens for opens, closes in checked):
            self._refuse("windows", "one ends before it begins")
        return tuple(sorted(checked))

    def _checked_assignees(self) -> tuple[str, ...]:
        """Return the distinct ids. Text is one id."""
        given: Any = self.assigned_to
        names = given if isinstance(given, tuple | list) else [given]
        return tuple(dict.fromkeys(self._name_in("assigned_to", name) for name in names))


def from_columns(
    kind: type[Worker] | type[Task],
    count: int,
    columns: Mapping[str, Sequence[Any]],
    refuse: Callable[[int, FieldError], None],
) -> list[Any]:
    """Records from values that have each been checked and normalised, in a tenth of the constructor's time.

    None stands for a field's default. `refuse` is told of each record whose values do not go together.
    """
    records = list(map(object.__new__, repeat(kind, count)))
    for field in fields(kind):
        values: Iterable[Any] = columns.get(field.name, ())
        values = [field.default if value is None else value for value in values] or repeat(field.default)
        deque(map(getattr(kind, field.name).__set__, records, values), 0)
    for at, record in enumerate(records):
        try:
            record._require_sense()
        except FieldError as error:
            refuse(at, error)
    return records
