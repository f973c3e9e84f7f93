"""The one reader of tables: rows from any source in, the known columns out."""

import csv
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice
from typing import Any, NamedTuple

from mssc_opt.files.escape import from_csv_cell
from mssc_opt.files.tables.headers import Schema, plain
from mssc_opt.model.errors import InputError

MOST_LINE = 1_000_000
"""Characters in one line of a CSV file."""
_HEADER_WITHIN = 30
_log = logging.getLogger("mssc_opt")

Row = tuple[int, Sequence[Any]]


class Unreadable(NamedTuple):
    """A cell that has no value to read."""

    cause: str


@dataclass
class Table:
    name: str
    headers: dict[str, str]
    """By field, as the file spells them."""
    cells: dict[str, list[Any]]
    """By field. A blank cell is None."""
    rows: list[int] = field(default_factory=list)
    """Each record's row number in the file."""
    broken: list[tuple[int, str]] = field(default_factory=list)
    """The rows that could not be split into cells, and why."""
    delimiter: str = ""
    row_word: str = "row"


def csv_table(name: str, text: str, schema: Schema) -> Table:
    def fields_found(delimiter: str) -> int:
        rows = _filled(_csv_rows(name, text, delimiter, strict=False))
        return max((schema.fields_in(cells) for _, cells in islice(rows, _HEADER_WITHIN)), default=0)

    delimiter = max(",;\t|", key=fields_found)
    table = table_of(name, _csv_rows(name, text, delimiter, strict=True), schema, ragged=False)
    table.delimiter = delimiter
    for column in table.cells.keys() & {"id", "worker", "task", "skills"}:
        table.cells[column] = [cell and from_csv_cell(cell) for cell in table.cells[column]]
    return table


def record_table(name: str, records: Any, schema: Schema) -> Table:
    """From a list of mappings, as in JSON, or from a pandas data frame."""
    if hasattr(records, "itertuples"):
        frame = records.reset_index() if any(records.index.names) and records.index.names[0] not in records else records
        body = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
        keys = list(frame.columns)
    elif isinstance(records, list | tuple) and all(isinstance(record, Mapping) for record in records):
        keys = list(dict.fromkeys(chain.from_iterable(records))) if records else []
        keys = [key for key in keys if schema.ranked(key) or len(keys) < 100]
        body = ([record.get(key) for key in keys] for record in records)
    else:
        raise InputError(f"{name}: must be a list of objects")
    if not len(records):
        return Table(name, {}, {})
    table = _collect(name, keys, enumerate(body, 1), schema, ragged=True)
    table.row_word = "record"
    return table


def table_of(name: str, rows: Iterable[Row], schema: Schema, ragged: bool) -> Table:
    """The header is the first of the top rows that names the most fields. `ragged` rows may differ in length."""
    filled = _filled(rows)
    top = list(islice(filled, _HEADER_WITHIN))
    found = [schema.fields_in(cells) for _, cells in top]
    if max(found, default=0) == 0:
        problem = "no header row was found" if top else "the table is empty"
        raise InputError(f"{name}: {problem}; the columns of {schema.name} are {', '.join(schema.aliases)}")
    at = found.index(max(found))
    return _collect(name, top[at][1], chain(top[at + 1 :], filled), schema, ragged)


def _collect(name: str, header: Sequence[Any], rows: Iterable[Row], schema: Schema, ragged: bool) -> Table:
    position = schema.columns(name, header)
    _warn_of_near_misses(name, header, schema, position)
    table = Table(name, {key: str(header[at]).strip() for key, at in position.items()}, {key: [] for key in position})
    needed = max(position.values(), default=-1) + 1
    width = max((at + 1 for at, cell in enumerate(header) if not _blank(cell)), default=0)
    for number, cells in rows:
        if len(table.rows) + len(table.broken) == schema.most_rows:
            raise InputError(f"{name}: more than {schema.most_rows:,} rows, the limit: split the instance by region")
        if not ragged and len(cells) < needed:
            table.broken.append((number, f"has only {len(cells)} of the header's {width} cells"))
        elif not ragged and not all(map(_blank, cells[len(header) :])):
            cause = (
                f"has {len(cells)} cells, and the header {width}: put quotes around a value that holds the separator"
            )
            table.broken.append((number, cause))
        else:
            table.rows.append(number)
            for key, at in position.items():
                table.cells[key].append(None if at >= len(cells) or _blank(cells[at]) else cells[at])
    return table


def _warn_of_near_misses(name: str, header: Sequence[Any], schema: Schema, position: dict[str, int]) -> None:
    absent = {plain(key): key for key in schema.aliases if key not in position}
    for cell in header[:200]:
        if not schema.ranked(cell):
            for near in get_close_matches(plain(cell), absent, 1, 0.8):
                _log.warning("%s: the column %r is ignored; did you mean %s?", name, cell, absent[near])


def _csv_rows(name: str, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    padding = re.compile(rf'(?<=[^{delimiter} ])" +(?=[{delimiter}\r\n]|$)')

    def lines() -> Iterator[str]:
        for number, line in enumerate(re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text), 1):
            if line.end() - line.start() > MOST_LINE:
                raise InputError(f"{name}, line {number}: longer than {MOST_LINE:,} characters, the limit: is it CSV?")
            # Spaces after a closing quote are padding, and Ctrl-Z is the old end-of-file mark.
            yield (padding.sub('"', line[0]) if '" ' in line[0] and '""' not in line[0] else line[0].rstrip("\x1a"))

    csv.field_size_limit(max(csv.field_size_limit(), MOST_LINE))
    number = 0
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"{name}, row {number + 1}: {error}: look for a stray quotation mark") from None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if not all(map(_blank, row[1])))


def _blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
