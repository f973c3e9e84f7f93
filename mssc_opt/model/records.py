"""Workers and tasks. A record that exists is sound: its constructor checks every field."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import Any

from mssc_opt.model.errors import FieldError
from mssc_opt.model.size import MOST_SKILLS_EACH

LARGEST = 1e15
"""The largest size of a quantity other than a limit. Squares and sums of these stay finite."""

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SEPARATORS = re.compile(" ?[;|,] ?")
_RANGES = {
    "x": (-LARGEST, LARGEST),
    "y": (-LARGEST, LARGEST),
    "lat": (-90.0, 90.0),
    "lon": (-180.0, 180.0),
    "max_distance": (0.0, math.inf),
    "deadline": (0.0, math.inf),
    "available_until": (0.0, math.inf),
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
    if not low <= number <= high:
        raise FieldError(record, field, f"must be from {low:g} to {high:g}, not {number:g}")
    return number + 0.0  # Turns -0.0 into 0.0.


def identifier(kind: str, value: Any) -> str:
    """`value` as an id: text that is not blank, without the spaces around it. Whole numbers count as their digits."""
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


@lru_cache(maxsize=1 << 16)
def skill_name(text: str) -> str:
    """The one spelling of a skill, whatever its case, spacing or Unicode form."""
    folded = unicodedata.normalize("NFKC", text.replace("\u200b", "").replace("\ufeff", "")).casefold()
    return " ".join(unicodedata.normalize("NFKC", folded).split())


def skill_set(record: str, value: Any) -> tuple[str, ...]:
    """Distinct skill names in their given order, from a list or from text split on `;`, `|` or `,`."""
    if isinstance(value, str):
        value = re.split("[;|,\n]", value)
    elif isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    elif isinstance(value, dict | bytes) or not isinstance(value, Iterable):
        raise FieldError(record, "skills", f"must be a list of names, not {value!r}")
    names = {}
    for item in value:
        if not isinstance(item, str | Integral) or isinstance(item, bool):
            raise FieldError(record, "skills", f"{item!r} is not a name")
        for part in _SEPARATORS.split(skill_name(str(item))):
            names[_printable(record, "skills", part)] = True
    if len(names) > MOST_SKILLS_EACH:
        raise FieldError(record, "skills", f"more than {MOST_SKILLS_EACH:,} skills, which is the limit")
    return tuple(name for name in names if name)


@dataclass(frozen=True, slots=True, kw_only=True)
class _Record:
    id: str
    skills: tuple[str, ...]
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    @property
    def place(self) -> tuple[float, float] | None:
        """(x, y) or (lon, lat): east first either way. None without a place."""
        for east, north in ((self.x, self.y), (self.lon, self.lat)):
            if east is not None and north is not None:
                return east, north
        return None

    def _settle(self, kind: str, quantities: tuple[str, ...]) -> str:
        """Check and normalise the fields. Returns the record's name for messages."""
        object.__setattr__(self, "id", identifier(kind, self.id))
        name = f"{kind} {self.id!r}"
        object.__setattr__(self, "skills", skill_set(name, self.skills))
        place = tuple(field for field in ("x", "y", "lat", "lon") if getattr(self, field) is not None)
        if place not in ((), ("x", "y"), ("lat", "lon")):
            raise FieldError(name, place[0], f"a place is x and y, or lat and lon; got {', '.join(place)}")
        for field in place + quantities:
            object.__setattr__(self, field, quantity(name, field, getattr(self, field)))
        return name


@dataclass(frozen=True, slots=True, kw_only=True)
class Worker(_Record):
    """Someone who can travel to one task. `math.inf` means no limit."""

    speed: float
    unit_cost: float
    max_distance: float = math.inf
    available_from: float = 0.0
    available_until: float = math.inf

    def __post_init__(self) -> None:
        name = self._settle("worker", ("speed", "unit_cost", "max_distance", "available_from", "available_until"))
        if self.available_until < self.available_from:
            raise FieldError(name, "available_until", "is before available_from")


@dataclass(frozen=True, slots=True, kw_only=True)
class Task(_Record):
    """A job that needs all of its skills on site by the deadline. `math.inf` means no deadline."""

    budget: float
    deadline: float = math.inf
    release: float = 0.0
    duration: float = 0.0

    def __post_init__(self) -> None:
        name = self._settle("task", ("budget", "deadline", "release", "duration"))
        if not self.skills:
            raise FieldError(name, "skills", "a task needs at least one skill")
