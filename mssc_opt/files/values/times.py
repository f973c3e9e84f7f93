"""Times as people type them: plain numbers, dates with times, or times of day."""

import logging
import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from mssc_opt.files.tables.table import Table
from mssc_opt.files.values.numbers import looks_like_number, number_reader
from mssc_opt.model.instance import NO_DATE

Time = float | datetime

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?:,?\s+(.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})([/.-])(\d{1,2})\2(\d{1,2})(?:(?:T|,?\s+)(.*))?")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?", re.I
)
_log = logging.getLogger("mssc_opt")


def time_reader(table: Table, field: str) -> Callable[[Any], Time]:
    """Reads the column's cells. Whether 03/04 is in March is settled by the other cells, or refused."""
    number, day_first = number_reader(table, field), _day_first(table.cells.get(field, ()))
    warned: list[bool] = []

    def read(cell: Any) -> Time:
        if isinstance(cell, str) and not looks_like_number(cell):
            cell = parse_time(cell, day_first)
        if isinstance(cell, datetime):
            return datetime.combine(cell.date(), cell.timetz())  # No longer a pandas Timestamp.
        if isinstance(cell, date):
            if not warned:
                warned.append(True)
                _log.warning(
                    "%s, column %s: a date without a time means 00:00, the start of that day", table.name, field
                )
            return datetime.combine(cell, time())
        if isinstance(cell, time):
            return datetime.combine(date.fromisoformat(NO_DATE), cell)
        return number(cell)

    return read


def duration_reader(table: Table, field: str) -> Callable[[Any], float]:
    """A number, or 1:30 for an hour and a half."""
    number = number_reader(table, field)

    def read(cell: Any) -> float:
        if found := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", str(cell).strip()):
            cell = timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3] or 0))
        return number(hours(cell) if isinstance(cell, timedelta) else cell)

    return read


def hours(span: timedelta) -> float:
    return span.total_seconds() / 3600


def kind_of(moment: Time) -> str:
    """Times of different kinds cannot be compared."""
    if not isinstance(moment, datetime):
        return "a plain number"
    zone = " with a time zone" if moment.tzinfo else " without a time zone"
    return ("a time of day" if moment.date().isoformat() == NO_DATE else "a date and time") + zone


def between(start: datetime, end: datetime) -> float:
    """In hours that really pass, also when the clocks change."""
    return hours(end.astimezone(UTC) - start.astimezone(UTC) if start.tzinfo else end - start)


def parse_time(text: str, day_first: bool | None = None) -> date | time:
    text = " ".join(text.split())
    if _CLOCK.fullmatch(text):
        return _clock(text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(found[1]), int(found[3]), int(found[4])
    elif found := _NUMERIC_DATE.fullmatch(text):
        year, month, day = int(found[4].rjust(4, "#").replace("##", "20")), int(found[1]), int(found[3])
        if day_first is None and found[2] != "." and month != day and max(month, day) <= 12:
            raise ValueError(
                f"{text!r} could have the day or the month first, and no other row tells: write YYYY-MM-DD"
            )
        if month > 12 or (day <= 12 and (day_first or found[2] == ".")):
            month, day = day, month
    else:
        return _with_month_name(text)
    try:
        return datetime.combine(date(year, month, day), _clock(found[5])) if found[5] else date(year, month, day)
    except ValueError as error:
        raise ValueError(f"{text!r} is not a date and time: {error}") from None


def _clock(text: str) -> time:
    if not (found := _CLOCK.fullmatch(text)) or (found[4] and not 1 <= int(found[1]) <= 12):
        raise ValueError("write the time as 14:30, and any zone as +02:00")
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    zone = "Z" if (found[5] or "").isalpha() else found[5] or ""
    return time.fromisoformat(f"{hour:02}:{found[2]}:{found[3] or '00'}{zone}")


def _with_month_name(text: str) -> date:
    clock = _CLOCK.search(text)
    words = re.sub(r"[-,.]|(?<=\d)(st|nd|rd|th)\b", " ", text.replace(clock[0], "") if clock else text).split()
    for pattern in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        try:
            day = datetime.strptime(" ".join(words), pattern).date()
        except ValueError:
            continue
        return datetime.combine(day, _clock(clock[0])) if clock else day
    raise ValueError(f"{text!r} is not a number, or a date with its year such as 2026-03-04 14:30")


def _day_first(cells: Iterable[Any]) -> bool | None:
    dates = (_NUMERIC_DATE.fullmatch(" ".join(cell.split())) for cell in cells if isinstance(cell, str))
    orders = {int(found[1]) > 12 for found in dates if found and max(int(found[1]), int(found[3])) > 12}
    return orders.pop() if len(orders) == 1 else None
