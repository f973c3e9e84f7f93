"""Reading Excel workbooks, through openpyxl."""

import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from mssc_opt.files.atomic import PathLike
from mssc_opt.files.tables.table import Expected, Progress, Row, Table, Unreadable, blank, table_of
from mssc_opt.files.tables.text import read_bytes
from mssc_opt.model.errors import InputError

MOST_UNPACKED_BYTES = 256 << 20
SUFFIXES = (".xlsx", ".xlsm")
MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # Excel's own limits
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*?hidden=["'](?:1|true)["']""")
_log = logging.getLogger("mssc_opt")


class Workbook:
    def __init__(self, path: PathLike) -> None:
        from openpyxl import load_workbook

        self.path, data = path, read_bytes(path)
        try:
            self._archive = archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB, the limit: use CSV files"
                )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
                self._values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                sheets = (name for name in archive.namelist() if "worksheets/" in name)
                computed = any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in sheets)
                self._formulas = load_workbook(io.BytesIO(data), read_only=True) if computed else None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise.
            raise self._damaged(error) from None
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.hidden = {sheet.title for sheet in self._values.worksheets if sheet.sheet_state != "visible"}
        # A program that writes formulas without computing them stores 0, and asks for all to be computed on opening.
        books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        self._uncomputed = any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book) for book in books)

    def is_filled(self, title: str) -> bool:
        return any(not all(map(blank, cells)) for _, cells in self._rows(title))

    def table(self, title: str, expected: Expected, progress: Progress) -> Table:
        name, source = f"{self.path}, sheet {title!r}", self._source(title)
        table = table_of(name, _unmerged(self._rows(title), _MERGED.findall(source)), expected, True, progress)
        table.title, table.day_zero = title, self._values.epoch
        if title in self.hidden:
            _log.warning("%s: is hidden, but is read", name)
        if hidden := len(_HIDDEN_ROW.findall(source)):
            _log.warning("%s: rows that are hidden or filtered out (%d) are read like the others", name, hidden)
        return table

    def _source(self, title: str) -> bytes:
        """In its quick mode, openpyxl tells nothing of merged cells or hidden rows."""
        try:
            return self._archive.read(self._values[title]._worksheet_path)
        except (KeyError, zipfile.BadZipFile) as error:
            raise self._damaged(error) from None

    def _rows(self, title: str) -> Iterator[Row]:
        def rows_of(book: Any) -> Iterator[Any]:
            book[title].reset_dimensions()  # Some programs record a wrong size.
            return iter(book[title].iter_rows())

        try:
            formulas = rows_of(self._formulas) if self._formulas else None
            for number, cells in enumerate(rows_of(self._values), 1):
                if number > MOST_ROWS:
                    raise ValueError("it has more rows than Excel allows")
                yield number, list(map(self._value, cells, next(formulas) if formulas else cells))
        except MemoryError:
            raise
        except Exception as error:
            raise self._damaged(error) from None

    def _value(self, cell: Any, source: Any) -> Any:
        value = cell.value
        if cell.data_type == "e":
            return Unreadable(f"the cell shows the error {value} ({cell.coordinate})")
        if source.data_type == "f" and cell.data_type not in ("s", "str"):
            zero = value in (0, time(), timedelta()) and type(value) is not bool
            if value is None or (zero and self._uncomputed):
                remedy = "open the workbook in a spreadsheet program, let it calculate, and save it"
                return Unreadable(f"the formula has no stored result (cell {source.coordinate}): {remedy}")
        if type(value) is str:
            return re.sub("_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), value) if "_x0" in value else value
        if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))  # Shown as 007.
        return self._as_shown(value, cell.number_format or "") if type(value) is datetime else value

    def _as_shown(self, value: datetime, shown: str) -> date | timedelta:
        """A date alone and a time such as 24:00 are both stored as a date with a time."""
        parts = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", shown).lower()
        if value.year <= self._values.epoch.year + 1 and not re.search("[dy]", parts):
            return value - max(self._values.epoch, datetime(1899, 12, 31))
        return value.date() if value.time() == time() and not re.search("[hs]", parts) else value

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self.path}: not a readable .xlsx workbook ({error}): save it again as .xlsx, without a password"
        )


def _unmerged(rows: Iterator[Row], merged: list[bytes]) -> Iterator[Row]:
    """Each cell of a merged range gets the range's value, except in rows that have no cell of their own."""
    from openpyxl.utils import range_boundaries

    by_top: dict[int, list[tuple[int, int, int]]] = {}
    for left, top, right, bottom in (range_boundaries(place.decode()) for place in merged):
        by_top.setdefault(top, []).append((left - 1, min(right, _MOST_COLUMNS), bottom))
    spanning: list[tuple[int, int, int, Any]] = []
    for number, row in rows:
        cells = list(row)
        spanning = [span for span in spanning if span[2] >= number]
        spanning += [(*span, cells[span[0]]) for span in by_top.get(number, ()) if span[0] < len(cells)]
        for left, right, _, value in spanning if not all(map(blank, cells)) else ():
            cells += [None] * (right - len(cells))
            cells[left:right] = [value] * (right - left)
        yield number, cells
