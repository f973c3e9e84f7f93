"""Collects what is wrong with the input, so that it can all be mended in one go."""

from collections.abc import Callable
from typing import Any, TypeVar

from mssc_opt.files.tables.table import Table, Unreadable
from mssc_opt.model.errors import FieldError, InputError

MOST_SHOWN = 20

T = TypeVar("T")


class Faults:
    def __init__(self) -> None:
        self._found: list[tuple[int, int, str]] = []
        self._tables: dict[str, int] = {}
        self._count = 0

    def add(self, table: Table, cause: str, row: int = 0, field: str = "") -> None:
        self._count += 1
        if len(self._found) < 10_000:
            place = table.name + (f", {table.row_word} {row}" if row else "")
            place += f", column {table.headers.get(field, field)}" if field else ""
            order = self._tables.setdefault(table.name, len(self._tables))
            self._found.append(
                (order, row, f"{place}: {cause if len(cause) < 400 else cause[:200] + ' ... ' + cause[-150:]}")
            )

    def add_broken_rows(self, table: Table) -> None:
        for row, cause in table.broken:
            self.add(table, cause, row)

    def column(self, table: Table, field: str, read: Callable[[Any], T], needed: bool = True) -> list[T | None]:
        """`read` of each cell. None for a blank cell, and for one that raises ValueError, which is recorded."""
        values: list[T | None] = [None] * len(table.rows)
        for at, cell in enumerate(table.cells.get(field, ())):
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.cause)
                if cell is not None:
                    values[at] = read(cell)
                elif needed:
                    raise ValueError("is empty")
            except ValueError as error:
                self.add(table, error.cause if isinstance(error, FieldError) else str(error), table.rows[at], field)
        return values

    def raise_any(self) -> None:
        lines = [line for *_, line in sorted(self._found, key=lambda fault: fault[:2])[:MOST_SHOWN]]
        if self._count == 1:
            raise InputError(lines[0])
        if self._count:
            more = [f"and {self._count - len(lines):,} more"] if self._count > len(lines) else []
            raise InputError("\n  ".join([f"{self._count:,} faults in the input:", *lines, *more]))
