"""Numbers and names as people type them."""

import re
from collections.abc import Callable, Iterable
from datetime import date, time, timedelta
from numbers import Real
from typing import Any

from mssc_opt.files.tables.table import Table
from mssc_opt.model.records import identifier, quantity, skill_set

_TIDY = str.maketrans(
    {"−": "-", "－": "-", "．": ".", "，": ",", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "}
    | dict.fromkeys("€$£¥")
)
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} ])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        rf"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_NOT_NUMBERS = ("id", "skills", "worker", "task")


def read_id(cell: Any) -> str:
    """Spreadsheets and data frames turn the id 7 into 7.0."""
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"is the date or time {cell}, not text: format the column as text and type it again")
    if isinstance(cell, float) and cell == cell:
        if abs(cell) >= 1e15:
            raise ValueError(f"{cell} has lost digits by being stored as a number: format the column as text")
        cell = int(cell) if cell.is_integer() else repr(cell)
    return identifier("", cell)


def read_skills(cell: Any) -> tuple[str, ...]:
    if isinstance(cell, str) and re.fullmatch(r"\s*\[.*\]\s*", cell):  # A list, as pandas saves one.
        cell = [item.strip(" '\"") for item in cell.strip()[1:-1].split(",")]
    return skill_set("", read_id(cell) if isinstance(cell, Real | date | time) else cell)


def number_reader(table: Table, field: str) -> Callable[[Any], float]:
    """Reads the column's cells. Whether 1,234 is above a thousand is settled by the other cells, or refused."""
    mark: list[str | None] = []

    def read(cell: Any) -> float:
        if isinstance(cell, str):
            if not (found := _readings(cell)):
                raise ValueError(f"{cell.strip()!r} is not a number")
            if len(set(found.values())) == 1:
                cell = found.popitem()[1]
            elif field in ("lat", "lon"):
                cell = min(found.values(), key=abs)
            else:
                mark[:] = mark or [_decimal_mark(table, field)]
                if mark[0] is None:
                    small, large = sorted(found.values(), key=abs)
                    raise ValueError(
                        f"{cell.strip()!r} could be {small:g} or {large:g}, and the other rows do not tell: "
                        f"write {small:.4f} or {large:g}"
                    )
                cell = found[mark[0]]
        return quantity("", field, cell)

    return read


def looks_like_number(text: str) -> bool:
    return bool(_readings(text))


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that the text allows."""
    text = text.translate(_TIDY).strip()
    if text.lower() in ("inf", "infinity", "∞"):
        return dict.fromkeys(".,", float("inf"))
    return {
        mark: float(text.replace(" ", "").replace(other, "").replace(mark, "."))
        for mark, other in (".,", ",.")
        if _PATTERNS[mark].fullmatch(text)
    }


def _decimal_mark(table: Table, field: str) -> str | None:
    if marks := _marks_in(table.cells[field]):
        return marks.pop() if len(marks) == 1 else None
    used = {mark for cell in table.cells[field] if isinstance(cell, str) for mark in ".," if mark in cell}
    elsewhere = set().union(*(_marks_in(cells) for name, cells in table.cells.items() if name not in _NOT_NUMBERS))
    if used == {","}:
        return "," if elsewhere == {","} and table.delimiter != "," else None
    # 1.234 is the plain form, unless the file is one that might group thousands with points.
    return "." if used == {"."} and (elsewhere == {"."} or not (elsewhere or table.delimiter == ";")) else None


def _marks_in(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of the cells that can be read only one way."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return {next(iter(found)) for found in readings if len(found) == 1}
