"""The single values of a record, each checked and in its one form: quantities, ids, skills and priorities."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from numbers import Integral, Real
from typing import Any

from mssc_opt.model.errors import FieldError
from mssc_opt.model.size import MOST_MEMBERS, MOST_SKILLS_EACH

LARGEST = 1e15
"""The largest size of a quantity other than a limit. Squares and sums of these stay finite."""

Priority = float | str

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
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
    "closes": (0.0, math.inf),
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
