"""Two values in one cell: a place such as "52.5, 13.4", or hours such as "08:00-16:00"."""

import re

from mssc_opt.files.tables.table import Column, Unreadable

_PLACE = re.compile(r"\s*\(?\s*([-+−]?\d+\.\d+)\s*[,; ]\s*([-+−]?\d+\.\d+)\s*\)?\s*")
_CLOCK = r"\d{1,2}(?:[:h]\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?)"
_HOURS = re.compile(rf"\s*({_CLOCK})\s*(?:[-–—]|to)\s*({_CLOCK})\s*", re.IGNORECASE)


def halves(column: Column, place: bool) -> list[Column]:
    """No columns, unless some cell has such a pair."""
    pattern, like = (_PLACE, "52.5, 13.4") if place else (_HOURS, "08:00-16:00")
    if not any(pattern.fullmatch(str(cell)) for cell in column.sample()):
        return []
    parts = [Column(column.header, [], column.position, column) for _ in range(2)]
    for cell in column.cells:
        if found := pattern.fullmatch(str(cell)):
            pair = list(found.groups())
        else:
            pair = [cell and Unreadable(f"{cell!r} is not written as {like}"), "0" if cell and place else None]
        for part, half in zip(parts, pair, strict=True):
            part.cells.append(half)
    return parts
