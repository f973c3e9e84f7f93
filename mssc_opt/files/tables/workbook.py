"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mssc_opt.files.atomic import PathLike, replacing
from mssc_opt.files.tables.headers import Schema, plain
from mssc_opt.files.tables.table import Row, Table, Unreadable, table_of
from mssc_opt.files.tables.text import read_bytes
from mssc_opt.model.errors import InputError

MOST_UNPACKED_BYTES = 256 << 20
SUFFIXES = (".xlsx", ".xlsm")
_MOST_ROWS, _MOST_CHARACTERS = 1_048_576, 32_767  # Excel's own limits


class Workbook:
    def __init__(self, path: PathLike) -> None:
        from openpyxl import load_workbook

        self._path, data = path, read_bytes(path)
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
                if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                    raise InputError(
                        f"{path}: unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB, the limit: use CSV files"
                    )
                self._values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                sheets = (name for name in archive.namelist() if "worksheets/" in name)
                computed = any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in sheets)
                self._formulas = load_workbook(io.BytesIO(data), read_only=True) if computed else None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise.
            raise self._damaged(error) from None
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def sheet_for(self, schema: Schema) -> str | None:
        """The sheet that is named after the table, in any case, in the plural or the singular."""
        names = [schema.name, *(["jobs"] if schema.name == "tasks" else [])]
        fits = (title for name in names for title in self.titles if plain(title) in (name, name.removesuffix("s")))
        return next(fits, None)

    def table(self, schema: Schema, alone: bool) -> Table:
        """With `alone`, the file was given for this table, so its only sheet with any cells will do."""
        title = self.sheet_for(schema)
        if title is None and alone:
            filled = [title for title in self.titles if any(any(cells) for _, cells in self._rows(title))]
            title = filled[0] if len(filled) == 1 else None
        if title is None:
            raise InputError(f"{self._path}: no sheet is named {schema.name}; the sheets are {', '.join(self.titles)}")
        return table_of(f"{self._path}, sheet {title!r}", self._rows(title), schema, ragged=True)

    def _rows(self, title: str) -> Iterator[Row]:
        def rows_of(book: Any) -> Iterator[Any]:
            book[title].reset_dimensions()  # Some programs record a wrong size.
            return iter(book[title].iter_rows())

        try:
            formulas = rows_of(self._formulas) if self._formulas else None
            for number, cells in enumerate(rows_of(self._values), 1):
                if number > _MOST_ROWS:
                    raise ValueError("it has more rows than Excel allows")
                yield number, list(map(_value, cells, next(formulas) if formulas else cells))
        except MemoryError:
            raise
        except Exception as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self._path}: not a readable .xlsx workbook ({error}): save it again as .xlsx, without a password"
        )


def _value(cell: Any, source: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {cell.value}")
    if cell.value is None and source.data_type == "f" and cell.data_type not in ("s", "str"):
        return Unreadable("the formula has no stored result: open the workbook in a spreadsheet program and save it")
    if type(cell.value) is int and cell.value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # Shown as 007.
    return cell.value


def write_workbook(path: PathLike, sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """Each sheet's first row is its header. Text stays text, even if it looks like a formula."""
    from openpyxl import Workbook as NewWorkbook
    from openpyxl.styles import Font

    book = NewWorkbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if number > _MOST_ROWS or len(str(value)) > _MOST_CHARACTERS:
                    raise InputError(
                        f"{path}: sheet {title}, row {number} is past what Excel can hold: use CSV or JSON"
                    )
                cell = sheet.cell(number, column, value)
                if isinstance(value, str):
                    cell.data_type = "s"
                    cell.quotePrefix = value.startswith(("=", "+", "-", "@", "'"))
                if number == 1:
                    cell.font = Font(bold=True)
                if number < 200:
                    shape = sheet.column_dimensions[cell.column_letter]
                    shape.width = max(shape.width, min(50, len(value) + 2) if isinstance(value, str) else 0)
    with replacing(path) as scratch:
        book.save(scratch)
